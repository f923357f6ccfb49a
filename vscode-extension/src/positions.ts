export interface Point {
  readonly line: number;
  readonly character: number;
}

export interface Change {
  readonly range: { readonly start: Point; readonly end: Point };
  readonly text: string;
}

/** Where `point` is after the changes of one edit, or nothing if its line was replaced. */
export function follow(point: Point, changes: readonly Change[]): Point | undefined {
  let current = point;
  for (const { range, text } of changes) {
    if (isBefore(current, range.start)) continue;
    if (isBefore(current, range.end)) {
      if (range.start.line !== range.end.line) return undefined;
      current = range.start;
      continue;
    }
    const lines = text.split(/\r\n|\r|\n/);
    const endColumn = (lines.length === 1 ? range.start.character : 0) + (lines.at(-1)?.length ?? 0);
    current = {
      line: current.line - range.end.line + range.start.line + lines.length - 1,
      character: current.character + (current.line === range.end.line ? endColumn - range.end.character : 0),
    };
  }
  return current;
}

function isBefore(a: Point, b: Point): boolean {
  return a.line < b.line || (a.line === b.line && a.character < b.character);
}
