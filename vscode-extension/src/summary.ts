import type { Status } from './protocol';
import { count } from './text';

export type Tone = 'opaque' | 'leak' | 'busy' | 'error' | 'undecided' | 'idle';

/** A document's status in a few words. Without a status for the current text, it is being verified. */
export function summarize(status: Status | undefined): { tone: Tone; text: string } {
  if (!status) return { tone: 'busy', text: 'verifying' };
  const parts: [Tone, number, string][] = [
    ['busy', status.verifying, `verifying ${status.verifying}`],
    ['error', status.errors, count(status.errors, 'error')],
    ['leak', status.leaks, count(status.leaks, 'leak')],
    ['undecided', status.undecided, `${status.undecided} undecided`],
    ['opaque', status.opaque, `${status.opaque} opaque`],
  ];
  const present = parts.filter(([, n]) => n > 0);
  return { tone: present[0]?.[0] ?? 'idle', text: present.map(([, , text]) => text).join(' · ') || 'no checks' };
}
