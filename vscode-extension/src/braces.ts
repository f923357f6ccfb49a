import * as vscode from 'vscode';
import { MODELS } from './client';
import { surplusBraces } from './scan';

/**
 * VS Code closes a block as it is opened, but types over that `}` only on the same line. Here a `}` that
 * is typed on the line above it takes its place too.
 */
export function typeOverClosingBraces(): vscode.Disposable {
  return vscode.languages.registerOnTypeFormattingEditProvider(MODELS, { provideOnTypeFormattingEdits }, '}');
}

function provideOnTypeFormattingEdits(document: vscode.TextDocument, { line }: vscode.Position): vscode.TextEdit[] {
  if (line + 1 >= document.lineCount) return [];
  const [typed, next] = [document.lineAt(line), document.lineAt(line + 1)];
  const isDoubled = [typed, next].every(({ text }) => text.trim() === '}') && surplusBraces(document.getText()) > 0;
  return isDoubled ? [vscode.TextEdit.replace(typed.range.union(next.range), next.text)] : [];
}
