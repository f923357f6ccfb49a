import * as vscode from 'vscode';
import { editorsOf, startOfLine } from './editors';
import { follow, type Change, type Point } from './positions';

/** The titles of each line's lenses, as VS Code joins them. */
export type Rows = Map<number, string>;

/** A verdict lens that VS Code has on screen. */
export interface Drawn {
  at: Point;
  row: string;
}

/** How long a verdict may stand unconfirmed. */
const PATIENCE_MS = 100;

export function coverStyle(): vscode.TextEditorDecorationType {
  return vscode.window.createTextEditorDecorationType({
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
    before: {
      color: new vscode.ThemeColor('editorCodeLens.foreground'),
      backgroundColor: new vscode.ThemeColor('editor.background'),
      width: '100vw',
      // The API has no field for placement, but passes this one on as CSS. The shadow hides the start of
      // a long lens, which VS Code moves to the left.
      textDecoration: `none; position: absolute; bottom: 100%; z-index: 1; white-space: pre; pointer-events: none;
        box-shadow: -50vw 0 var(--vscode-editor-background);
        font-family: var(--vscode-editorCodeLens-fontFamily, var(--vscode-font-family, system-ui));
        font-size: var(--vscode-editorCodeLens-fontSize); line-height: var(--vscode-editorCodeLens-lineHeight)`,
    },
  });
}

/**
 * Keeps one document's outdated verdicts off the screen.
 *
 * VS Code redraws lenses half a second after the last key, so an old ✓ would stay for as long as the
 * user types. Decorations are drawn at once: one with the current verdict covers each outdated lens
 * until VS Code has caught up.
 */
export class Covers {
  /** What is true of the text now, or nothing while the server has not said. */
  private truth: Rows | undefined;
  private overdue: NodeJS.Timeout | undefined;

  constructor(
    private readonly document: vscode.TextDocument,
    private readonly style: vscode.TextEditorDecorationType,
    public drawn: Drawn[],
  ) {
    this.doubt();
  }

  onEdit(changes: readonly Change[]): void {
    this.drawn = this.drawn.flatMap(({ at, row }) => {
      const moved = follow(at, changes);
      return moved ? [{ at: moved, row }] : [];
    });
    this.doubt();
  }

  onTruth(rows: Rows): void {
    this.truth = rows;
    clearTimeout(this.overdue);
    this.overdue = undefined;
    this.paint();
  }

  /** VS Code removes the lenses of all other lines. */
  keepOnly(rows: Rows): void {
    this.drawn = this.drawn.filter(({ at }) => rows.has(at.line));
    this.paint();
  }

  onDrawn(line: number, row: string): void {
    this.drawn = this.drawn.filter(({ at }) => at.line !== line);
    if (/^[✓✗…?]/.test(row)) this.drawn.push({ at: startOfLine(this.document, line), row });
  }

  paint(): void {
    const { truth } = this;
    if (truth) this.cover((line) => truth.get(line) ?? '…');
  }

  private doubt(): void {
    this.truth = undefined;
    this.overdue ??= setTimeout(() => this.cover(() => '… verifying'), PATIENCE_MS);
  }

  private cover(rowAt: (line: number) => string): void {
    const { document } = this;
    const hasLenses = vscode.workspace.getConfiguration('editor', document).get<boolean>('codeLens');
    const covers = (hasLenses ? this.drawn : []).flatMap(({ at, row }) => {
      const contentText = rowAt(at.line);
      if (contentText === row) return [];
      const start = startOfLine(document, at.line);
      return [{ range: new vscode.Range(start, start), renderOptions: { before: { contentText } } }];
    });
    for (const editor of editorsOf(document.uri)) editor.setDecorations(this.style, covers);
  }
}
