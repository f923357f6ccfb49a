import * as vscode from 'vscode';
import { isModel } from './client';
import { currentModelEditor } from './editors';
import type { Server } from './server';
import { summarize, type Tone } from './summary';

const ICONS: Record<Tone, string> = {
  opaque: 'pass-filled',
  leak: 'eye',
  busy: 'loading~spin',
  error: 'error',
  undecided: 'question',
  idle: 'circle-outline',
};

const BACKGROUNDS: Partial<Record<Tone, string>> = {
  error: 'statusBarItem.errorBackground',
  leak: 'statusBarItem.warningBackground',
};

export function showStatusBar(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('status', vscode.StatusBarAlignment.Left);
  item.name = 'kso';

  function set(tone: Tone, text: string, command: string, tooltip: string): void {
    const background = BACKGROUNDS[tone];
    item.text = `$(${ICONS[tone]}) kso: ${text}`;
    item.backgroundColor = background === undefined ? undefined : new vscode.ThemeColor(background);
    item.command = command;
    item.tooltip = tooltip;
    item.show();
  }

  function update(): void {
    const document = currentModelEditor()?.document;
    if (!document) return item.hide();
    if (server.health === 'down') return set('error', 'not running', 'kso.restartServer', 'Restart the server');
    if (server.health === 'starting') return set('busy', 'starting', 'kso.showLog', 'Show the log');
    const { tone, text } = summarize(server.statusOf(document));
    if (tone === 'busy') set(tone, text, 'kso.cancelSearches', 'Cancel the searches of this file');
    else if (tone === 'error') set(tone, text, 'workbench.actions.view.problems', 'Show the problems');
    else set(tone, text, 'kso.showPanel', 'Show the model');
  }

  update();
  return vscode.Disposable.from(
    item,
    server.onDidChangeStatus(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.workspace.onDidOpenTextDocument(update),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (isModel(document)) update();
    }),
  );
}
