import { readFile, realpath, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import * as vscode from 'vscode';
import { openDocument } from '../client';
import { importedPaths, instantiatedPaths } from '../scan';

/**
 * The files that a model's verdicts depend on: itself, its imports and theirs, and where links lead.
 * Nothing if they are larger than `maxBytes` together.
 */
export async function inputsOf(file: vscode.Uri, maxBytes: number): Promise<Set<string> | undefined> {
  const paths = new Set([file.fsPath]);
  const read = new Set<string>();
  let bytes = 0;
  // A set's iterator also visits what is added on the way.
  for (const path of paths) {
    const real = normal(await realpath(path).catch(() => path));
    if (read.has(real)) continue;
    read.add(real);
    paths.add(real);
    const found = await stat(real).catch(() => undefined);
    bytes += found?.size ?? 0;
    if (bytes > maxBytes) return undefined;
    if (!found?.isFile() || !/\.(kso|wmod|xml)$/i.test(path)) continue;
    const text = openDocument(vscode.Uri.file(path))?.getText() ?? (await readFile(real, 'utf8').catch(() => ''));
    const written = /\.kso$/i.test(path) ? importedPaths(text) : instantiatedPaths(text);
    // Backslashes may stand for slashes.
    for (const imported of written.flatMap((each) => [each, each.replaceAll('\\', '/')])) {
      for (const from of [path, real]) paths.add(normal(resolve(dirname(from), imported)));
    }
  }
  return paths;
}

/** As VS Code spells it. */
function normal(path: string): string {
  return vscode.Uri.file(path).fsPath;
}
