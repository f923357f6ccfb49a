import * as vscode from 'vscode';
import { LSPErrorCodes, ResponseError } from 'vscode-languageclient/node';
import { typeOverClosingBraces } from './braces';
import { isImportable } from './client';
import { currentModelEditor, cursorPlace, goTo } from './editors';
import { createFromFile, exportModel, openSample } from './files';
import { Lenses } from './lenses';
import { Marks } from './marks';
import { Panel } from './panel/panel';
import type { Place } from './protocol';
import { Reports } from './reports';
import { Server } from './server';
import { StatusBar } from './status-bar';
import { TestingView } from './testing/view';
import { inert, messageOf } from './text';
import { Typing } from './typing';
import { offerVerdictLinks } from './verdict-hover';
import { claimXmlModels } from './xml-models';

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = (running = new Server(context));
  const typing = new Typing();
  const reports = new Reports(server);
  const lenses = new Lenses(reports, typing);
  const panel = new Panel(context.extensionUri, server, reports);
  context.subscriptions.push(
    typing,
    reports,
    lenses,
    panel,
    new Marks(context.extensionUri, reports, lenses),
    new StatusBar(server, typing),
    new TestingView(server, reports),
    offerVerdictLinks(reports),
    typeOverClosingBraces(),
    claimXmlModels(),
    command('kso.restartServer', () => server.restart()),
    command('kso.showLog', () => server.showLog()),
    command('kso.openSample', () => openSample(context.extensionUri)),
    command('kso.export', () => exportModel(server, modelEditor())),
    command('kso.createFromFile', (file?: vscode.Uri) => createFromFile(server, file)),
    command('kso.importFile', (place: Place) => createFromFile(server, vscode.Uri.parse(place.uri))),
    command('kso.cancelSearches', () => cancelSearches(modelEditor().document)),
    command('kso.showPanel', () => panel.show(cursorPlace(modelEditor()), 'cursor')),
    command('kso.showModel', (place: Place) => panel.show(place, 'cursor')),
    command('kso.showWitness', (place: Place) => panel.show(place, 'witness')),
    command('kso.findRepairs', findRepairs),
  );
  server.startWhenNeeded();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

function command(id: string, run: (argument: never) => unknown): vscode.Disposable {
  return vscode.commands.registerCommand(id, async (argument: never) => {
    try {
      await run(argument);
    } catch (error) {
      if (error instanceof ResponseError && error.code === LSPErrorCodes.RequestCancelled) return;
      void vscode.window.showErrorMessage(inert(messageOf(error)));
    }
  });
}

function modelEditor(): vscode.TextEditor {
  const editor = currentModelEditor(isImportable);
  if (!editor) throw new Error('Open a .kso file first.');
  return editor;
}

async function cancelSearches(document: vscode.TextDocument): Promise<void> {
  await vscode.commands.executeCommand('kso.cancelSearch', { uri: document.uri.toString() });
}

async function findRepairs(place: Place): Promise<void> {
  await goTo(place);
  // Unlike `editor.action.quickFix`, this can show the disabled ones, which say why there is no enforcer.
  await vscode.commands.executeCommand('editor.action.codeAction', { kind: 'quickfix', apply: 'never' });
}
