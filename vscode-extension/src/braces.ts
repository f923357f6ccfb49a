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
  if (!isDoubled) return [];
  // The typed one stays, and the cursor after it. Right after Enter, VS Code may not have outdented it.
  const indent = new vscode.Range(line, 0, line, typed.firstNonWhitespaceCharacterIndex);
  return [
    vscode.TextEdit.replace(indent, next.text.slice(0, next.firstNonWhitespaceCharacterIndex)),
    vscode.TextEdit.delete(new vscode.Range(typed.range.end, next.range.end)),
  ];
}
