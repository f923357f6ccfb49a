import { follow, type Change, type Span } from './positions';

export interface Lines {
  first: number;
  last: number;
}

/**
 * The lines where a cursor can be after an edit that was typed at one of `selections`. Nothing for any
 * other edit: pasted lines, a quick fix elsewhere, a file that is read again.
 */
export function typedLines(changes: readonly Change[], selections: readonly Span[]): Lines | undefined {
  if (changes.some(({ text }) => text.trimStart().includes('\n'))) return undefined;
  const isAtCursor = ({ range }: Change) =>
    selections.some(({ start, end }) => start.line <= range.end.line && range.start.line <= end.line);
  // Changes come from the bottom up.
  const [lowest, highest] = [changes.find(isAtCursor), changes.findLast(isAtCursor)];
  if (!lowest || !highest) return undefined;
  const first = highest.range.start.line;
  return { first, last: follow(lowest.range.end, changes)?.line ?? first };
}
