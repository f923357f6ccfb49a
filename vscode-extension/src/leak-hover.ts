import * as vscode from 'vscode';
import { MODELS } from './client';
import type { Reports } from './reports';

const LINKS = { 'kso.showWitness': 'Show the leak', 'kso.findRepairs': 'Mend…' };

/** Offers what a leak's lenses do in the hover of its line, since they may be waiting for a row, or turned off. */
export function offerLeakLinks(reports: Reports): vscode.Disposable {
  return vscode.languages.registerHoverProvider(MODELS, {
    provideHover(document, { line }) {
      if (!reports.of(document)?.checks.some((check) => check.line === line && check.verdict === 'leak')) return;
      const place = JSON.stringify([{ uri: document.uri.toString(), line }]);
      // VS Code decodes the query twice.
      const query = encodeURIComponent(place.replaceAll('%', '\\u0025'));
      const links = Object.entries(LINKS).map(([command, title]) => `[${title}](command:${command}?${query})`);
      const text = new vscode.MarkdownString(links.join(' · '));
      text.isTrusted = { enabledCommands: Object.keys(LINKS) };
      return new vscode.Hover(text, document.lineAt(line).range);
    },
  });
}
