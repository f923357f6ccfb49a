import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { Instance, type Options } from './instance';
import type { Workbench } from './workbench';

const FAILURES = join(import.meta.dirname, '../../../target/vscode-failures');

/** Starts one VS Code for a file of tests, and gives the function that declares each. */
export function inVsCode(options: Options): (name: string, body: (code: Workbench) => Promise<void>) => void {
  const instance = new Instance();
  let code: Workbench;
  before(async () => (code = await instance.start(options)));
  after(() => instance.stop());
  return (name, body) => {
    test(name, async (context) => {
      await code.tidy();
      try {
        await body(code);
      } catch (error) {
        await mkdir(FAILURES, { recursive: true });
        const path = join(FAILURES, `${name.replace(/\W+/g, '-')}.png`);
        await code.page.screenshot({ path });
        context.diagnostic(`screenshot: ${path}`);
        throw error;
      }
    });
  };
}
