import * as vscode from 'vscode';
import type { CodeLens } from 'vscode-languageclient';
import { isModel, MODELS } from './client';
import { Covers, coverStyle, type Drawn, type Rows } from './covers';
import { editorsOf } from './editors';
import type { Server } from './server';
import { inert } from './text';

/** Lets a small model's verdict arrive, so that "verifying" does not flash by at every key. */
const SETTLE_MS = 30;
/** From handing VS Code a title to its being on screen. */
const PAINT_MS = 60;
/** VS Code drops a pending redraw when the editor loses the focus, so it is reminded. */
const REMINDER_MS = 1200;
/** With lenses turned off, it never comes. */
const REMINDERS = 5;
/** For this many files, VS Code shows the last lenses again if they reopen with as many lines. */
const REMEMBERED_FILES = 20;

/** A lens that is handed over without its title: VS Code asks for that just as it draws the lens. */
class Lens extends vscode.CodeLens {
  constructor(
    readonly source: CodeLens,
    readonly batch: { document: vscode.TextDocument; version: number; number: number; rows: Rows },
  ) {
    const { start, end } = source.range;
    super(new vscode.Range(start.line, start.character, end.line, end.character));
  }
}

interface Tracked {
  covers: Covers;
  /** How often VS Code has been given lenses. */
  batches: number;
  /** Whether something has changed since VS Code last asked. */
  isOwed: boolean;
  questions: number;
  isScheduled: boolean;
}

/** Provides the server's lenses, and tells `Covers` what is on screen and what is true. */
export class Lenses implements vscode.CodeLensProvider<Lens> {
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly style = coverStyle();
  private readonly documents = new Map<vscode.TextDocument, Tracked>();
  private readonly remembered = new Map<string, { lineCount: number; drawn: Drawn[] }>();
  private readonly subscriptions: vscode.Disposable;
  private reminder: NodeJS.Timeout | undefined;

  readonly onDidChangeCodeLenses = this.changed.event;

  constructor(private readonly server: Server) {
    this.subscriptions = vscode.Disposable.from(
      this.style,
      vscode.languages.registerCodeLensProvider(MODELS, this),
      server.onDidChangeLenses(() => this.refresh()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (!isModel(document) || contentChanges.length === 0) return;
        this.track(document).covers.onEdit(contentChanges);
        this.recheck(document);
      }),
      vscode.workspace.onDidCloseTextDocument((document) => this.documents.delete(document)),
      vscode.window.onDidChangeVisibleTextEditors(() => this.recheckVisible()),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (event.affectsConfiguration('editor.codeLens')) this.recheckVisible();
      }),
    );
  }

  dispose(): void {
    clearTimeout(this.reminder);
    this.subscriptions.dispose();
  }

  async provideCodeLenses(document: vscode.TextDocument, token: vscode.CancellationToken): Promise<Lens[]> {
    const { version } = document;
    const tracked = this.track(document);
    tracked.isOwed = false;
    const { lenses, rows } = await this.askServer(document, tracked);
    if (version === document.version && !token.isCancellationRequested) tracked.covers.keepOnly(rows);
    const batch = { document, version, rows, number: ++tracked.batches };
    return lenses.map((lens) => new Lens(lens, batch));
  }

  resolveCodeLens(lens: Lens): Lens {
    const { document, version, rows, number } = lens.batch;
    const { command } = lens.source;
    const tracked = this.documents.get(document);
    // If this answer crosses a newer batch, VS Code pins it on that batch's lens, with a command that
    // no longer works. One more batch replaces it. Each editor of the document takes a batch of its own.
    if (tracked && tracked.batches - number >= Math.max(1, editorsOf(document.uri).length)) this.refresh();
    // Scrolling draws lenses that were provided before the last edit.
    if (!tracked || version !== document.version) {
      lens.command = { command: '', title: '…' };
      return lens;
    }
    const { line } = lens.range.start;
    tracked.covers.onDrawn(line, rows.get(line) ?? '');
    setTimeout(() => tracked.covers.paint(), PAINT_MS);
    this.remember(document, tracked.covers.drawn);
    lens.command = { command: '', ...command, title: inert(command?.title ?? '') };
    return lens;
  }

  private track(document: vscode.TextDocument): Tracked {
    let tracked = this.documents.get(document);
    if (!tracked) {
      const last = this.remembered.get(document.uri.toString());
      const covers = new Covers(document, this.style, last?.lineCount === document.lineCount ? last.drawn : []);
      tracked = { covers, batches: 0, isOwed: true, questions: 0, isScheduled: false };
      this.documents.set(document, tracked);
    }
    return tracked;
  }

  private remember({ uri, lineCount }: vscode.TextDocument, drawn: Drawn[]): void {
    this.remembered.delete(uri.toString());
    this.remembered.set(uri.toString(), { lineCount, drawn });
    for (const oldest of [...this.remembered.keys()].slice(0, -REMEMBERED_FILES)) this.remembered.delete(oldest);
  }

  private refresh(): void {
    this.changed.fire();
    this.recheckVisible();
  }

  private recheckVisible(): void {
    for (const document of visibleModels()) this.recheck(document);
  }

  private recheck(document: vscode.TextDocument): void {
    const tracked = this.track(document);
    tracked.isOwed = true;
    this.remind(REMINDERS);
    if (tracked.isScheduled) return;
    tracked.isScheduled = true;
    setTimeout(() => {
      tracked.isScheduled = false;
      void this.askServer(document, tracked);
    }, SETTLE_MS);
  }

  private remind(times: number): void {
    clearTimeout(this.reminder);
    this.reminder = setTimeout(() => {
      if (times === 0 || !visibleModels().some((document) => this.track(document).isOwed)) return;
      this.changed.fire();
      this.remind(times - 1);
    }, REMINDER_MS);
  }

  private async askServer(
    document: vscode.TextDocument,
    tracked: Tracked,
  ): Promise<{ lenses: CodeLens[]; rows: Rows }> {
    const { version } = document;
    const question = ++tracked.questions;
    const lenses = await this.server.lenses(document).catch(() => []);
    const rows = rowsOf(lenses);
    if (version === document.version && question === tracked.questions) tracked.covers.onTruth(rows);
    return { lenses, rows };
  }
}

function visibleModels(): vscode.TextDocument[] {
  return vscode.window.visibleTextEditors.map((editor) => editor.document).filter(isModel);
}

function rowsOf(lenses: CodeLens[]): Rows {
  const rows: Rows = new Map();
  for (const { range, command } of lenses) {
    const before = rows.get(range.start.line);
    const title = command?.title ?? '';
    rows.set(range.start.line, before === undefined ? title : `${before} | ${title}`);
  }
  return rows;
}
