export interface Point {
  readonly line: number;
  readonly character: number;
}

export interface Span {
  readonly start: Point;
  readonly end: Point;
}

export interface Change {
  readonly range: Span;
  readonly text: string;
}

/** Where `point` is after the changes of one edit, or nothing if its line was replaced. */
export function follow(point: Point, changes: readonly Change[]): Point | undefined {
  let current = point;
  for (const change of changes) {
    const { start, end } = change.range;
    if (start.line !== end.line && !isBefore(current, start) && isBefore(current, end)) return undefined;
    current = shift(current, change);
  }
  return current;
}

/** What is left of `span` after the changes of one edit. */
export function followSpan(span: Span, changes: readonly Change[]): Span | undefined {
  const [start, end] = [changes.reduce(shift, span.start), changes.reduce(shift, span.end)];
  const isReplaced = changes.some(({ range }) => !isBefore(span.start, range.start) && !isBefore(range.end, span.end));
  return isReplaced || !isBefore(start, end) ? undefined : { start, end };
}

/** A point in the replaced text goes to its start. */
function shift(point: Point, { range, text }: Change): Point {
  if (isBefore(point, range.start)) return point;
  if (isBefore(point, range.end)) return range.start;
  const lines = text.split(/\r\n|\r|\n/);
  const endColumn = (lines.length === 1 ? range.start.character : 0) + (lines.at(-1)?.length ?? 0);
  return {
    line: point.line - range.end.line + range.start.line + lines.length - 1,
    character: point.character + (point.line === range.end.line ? endColumn - range.end.character : 0),
  };
}

function isBefore(a: Point, b: Point): boolean {
  return a.line < b.line || (a.line === b.line && a.character < b.character);
}
