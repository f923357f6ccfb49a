import * as models from './support/models';
import { equals, matches } from './support/poll';
import { inVsCode } from './support/suite';
import type { Workbench } from './support/workbench';

const GUARDS = models.tutorial().at(-1) ?? '';

const test = inVsCode({ files: { 'typed.kso': '', 'guards.kso': GUARDS } });

async function setN(code: Workbench, digit: string): Promise<void> {
  await code.goTo(1, 1000);
  await code.page.keyboard.press('Backspace');
  await code.page.keyboard.type(digit);
}

test('a family with a loop is typed key by key', async (code) => {
  await code.open('typed.kso');
  const lines = GUARDS.trimEnd().split('\n');
  await code.page.keyboard.type(lines.map((line) => line.trim()).join('\n') + '\n', { delay: 30 });
  await matches(() => code.verdicts(), /✗ leaks for i = 1/);
  await code.page.keyboard.press('Control+S');
  await equals(() => code.read('typed.kso'), GUARDS);
});

test('the verdict and the lenses follow a constant', async (code) => {
  await code.open('guards.kso');
  await matches(() => code.lenses(), /by Guard\[\d\].*✗ leaks for i = 1 \(2 of 2\): door_in door_in/s);
  await setN(code, '3');
  await matches(() => code.verdicts(), /✓.*all 3/);
  await matches(() => code.lenses(), /^3 members[^✗]*$/);
  await setN(code, '1');
  await matches(() => code.lenses(), /✗ leaks.*: door_in · in Guard\[1\]\.vault now/);
});
