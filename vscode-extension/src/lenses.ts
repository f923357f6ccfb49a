import * as vscode from 'vscode';
import type { CodeLens } from 'vscode-languageclient';
import { MODELS } from './client';
import { editorsOf, startOfLine } from './editors';
import { follow, type Point } from './positions';
import type { Server } from './server';
import { inert } from './text';

/** Lets a small model's verdict arrive, so that "verifying" does not flash by at every key. */
const SETTLE_MS = 30;
/** How long a verdict may stand unconfirmed after an edit. */
const PATIENCE_MS = 100;
/** From handing VS Code a title to its being on screen. */
const PAINT_MS = 60;
/** VS Code drops a pending redraw when the editor loses the focus; after this long it is asked again. */
const REMINDER_MS = 1200;

const VERDICT = /^[✓✗…?]/;

/** The titles of each line's lenses, as VS Code joins them. */
type Rows = Map<number, string>;

/** A lens that is handed over without its title: VS Code asks for that just as it draws the lens. */
class Lens extends vscode.CodeLens {
  constructor(
    readonly document: vscode.TextDocument,
    readonly version: number,
    readonly batch: number,
    readonly source: CodeLens,
    readonly row: string,
  ) {
    const { start, end } = source.range;
    super(new vscode.Range(start.line, start.character, end.line, end.character));
  }
}

interface Screen {
  /** The verdict lenses that VS Code has drawn. */
  drawn: { at: Point; row: string }[];
  /** What is true of the text now, or nothing while the server has not said. */
  truth: Rows | undefined;
  /** How often VS Code has been given lenses. */
  batches: number;
  questions: number;
  scheduled: boolean;
  /** Runs from the first edit that the server has not answered. */
  overdue?: NodeJS.Timeout;
}

/**
 * Provides the server's lenses, and keeps outdated verdicts off the screen.
 *
 * VS Code redraws lenses half a second after the last key, so an old ✓ would stay for as long as the
 * user types. Decorations are drawn at once: one with the current verdict covers each outdated lens
 * until VS Code has caught up.
 */
export class Lenses implements vscode.CodeLensProvider<Lens> {
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly screens = new Map<vscode.TextDocument, Screen>();
  private readonly cover = vscode.window.createTextEditorDecorationType({
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
    before: {
      color: new vscode.ThemeColor('editorCodeLens.foreground'),
      backgroundColor: new vscode.ThemeColor('editor.background'),
      width: '100vw',
      // The API has no field for placement, but passes this one on as CSS.
      textDecoration: `none; position: absolute; bottom: 100%; z-index: 1; white-space: pre; pointer-events: none;
        font-family: var(--vscode-editorCodeLens-fontFamily, var(--vscode-font-family, system-ui));
        font-size: var(--vscode-editorCodeLens-fontSize); line-height: var(--vscode-editorCodeLens-lineHeight)`,
    },
  });
  private readonly subscriptions: vscode.Disposable;
  private reminder: NodeJS.Timeout | undefined;

  readonly onDidChangeCodeLenses = this.changed.event;

  constructor(private readonly server: Server) {
    this.subscriptions = vscode.Disposable.from(
      this.cover,
      vscode.languages.registerCodeLensProvider(MODELS, this),
      server.onDidChangeLenses(() => {
        this.changed.fire();
        for (const document of this.screens.keys()) this.recheck(document);
      }),
      vscode.workspace.onDidChangeTextDocument((event) => this.onEdit(event)),
      vscode.workspace.onDidCloseTextDocument((document) => this.screens.delete(document)),
      vscode.window.onDidChangeVisibleTextEditors((editors) => {
        for (const editor of editors) this.paint(editor.document);
      }),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (event.affectsConfiguration('editor.codeLens'))
          for (const document of this.screens.keys()) this.paint(document);
      }),
    );
  }

  dispose(): void {
    clearTimeout(this.reminder);
    this.subscriptions.dispose();
  }

  async provideCodeLenses(document: vscode.TextDocument, token: vscode.CancellationToken): Promise<Lens[]> {
    const { version } = document;
    const lenses = await this.server.lenses(document).catch(() => []);
    if (document.isClosed) return [];
    const rows = rowsOf(lenses);
    const screen = this.screens.get(document) ?? { drawn: [], truth: rows, batches: 0, questions: 0, scheduled: false };
    this.screens.set(document, screen);
    if (version === document.version && !token.isCancellationRequested) {
      screen.drawn = screen.drawn.filter(({ at }) => rows.has(at.line));
      this.paint(document);
    }
    this.recheck(document);
    const batch = ++screen.batches;
    return lenses.map((lens) => new Lens(document, version, batch, lens, rows.get(lens.range.start.line) ?? ''));
  }

  resolveCodeLens(lens: Lens): Lens {
    const { document, version, source, row } = lens;
    const isCurrent = version === document.version;
    // Scrolling draws lenses that were provided before the last edit.
    lens.command = isCurrent
      ? { command: '', ...source.command, title: inert(source.command?.title ?? '') }
      : { command: '', title: '…' };
    const screen = this.screens.get(document);
    // If this answer crosses a newer batch, VS Code pins it on that batch's lens, with a command that
    // no longer works. One more batch replaces it. Each editor of the document takes a batch of its own.
    if (screen && screen.batches - lens.batch >= Math.max(1, editorsOf(document.uri).length)) this.changed.fire();
    if (screen && isCurrent) {
      const { line } = lens.range.start;
      screen.drawn = screen.drawn.filter(({ at }) => at.line !== line);
      if (VERDICT.test(row)) screen.drawn.push({ at: startOfLine(document, line), row });
      setTimeout(() => this.paint(document), PAINT_MS);
    }
    return lens;
  }

  private onEdit({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    const screen = this.screens.get(document);
    if (!screen || contentChanges.length === 0) return;
    screen.drawn = screen.drawn.flatMap(({ at, row }) => {
      const moved = follow(at, contentChanges);
      return moved ? [{ at: moved, row }] : [];
    });
    screen.truth = undefined;
    screen.overdue ??= setTimeout(() => this.paint(document, true), PATIENCE_MS);
    this.recheck(document);
  }

  private recheck(document: vscode.TextDocument): void {
    const screen = this.screens.get(document);
    if (!screen || screen.scheduled) return;
    screen.scheduled = true;
    setTimeout(() => {
      screen.scheduled = false;
      void this.askServer(document, screen);
    }, SETTLE_MS);
  }

  private async askServer(document: vscode.TextDocument, screen: Screen): Promise<void> {
    const { version } = document;
    const question = ++screen.questions;
    const lenses = await this.server.lenses(document).catch(() => []);
    if (version !== document.version || question !== screen.questions) return;
    screen.truth = rowsOf(lenses);
    clearTimeout(screen.overdue);
    screen.overdue = undefined;
    if (this.paint(document)) {
      clearTimeout(this.reminder);
      this.reminder = setTimeout(() => this.changed.fire(), REMINDER_MS);
    }
  }

  /** Covers what is outdated. Returns whether a lens in view needed it. */
  private paint(document: vscode.TextDocument, isOverdue = false): boolean {
    const screen = this.screens.get(document);
    if (!screen || !(screen.truth ?? isOverdue)) return false;
    const hasLenses = vscode.workspace.getConfiguration('editor', document).get<boolean>('codeLens');
    const covers = (hasLenses ? screen.drawn : []).flatMap(({ at, row }) => {
      const contentText = screen.truth ? (screen.truth.get(at.line) ?? '…') : '… verifying';
      if (contentText === row) return [];
      const start = startOfLine(document, at.line);
      return [{ range: new vscode.Range(start, start), renderOptions: { before: { contentText } } }];
    });
    const editors = editorsOf(document.uri);
    for (const editor of editors) editor.setDecorations(this.cover, covers);
    const inView = editors.flatMap((editor) => editor.visibleRanges);
    return covers.some(({ range }) => inView.some((visible) => visible.contains(range)));
  }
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
