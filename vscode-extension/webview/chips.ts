import type { Answer } from '../src/panel/messages';
import type { State, States } from '../src/protocol';
import { classes, h } from './dom';

export function stateChip({ name, secrecy }: State): HTMLElement {
  return h('span', { class: `chip state ${secrecy}`, title: `${name}: a ${secrecy} state` }, name);
}

export function eventChip(name: string, hidden = false): HTMLElement {
  return h(
    'span',
    { class: classes({ chip: true, event: true, hidden }), title: hidden ? `${name}: a hidden event` : name },
    name,
  );
}

export function stateChips({ states, total }: States, limit: number): HTMLElement {
  const shown = states.slice(0, limit);
  const rest = total - shown.length;
  return h(
    'span',
    { class: 'chips' },
    ...shown.map(stateChip),
    rest > 0 && aside(`and ${rest.toLocaleString('en')} more`),
  );
}

export function aside(text: string): HTMLElement {
  return h('span', { class: 'aside' }, text);
}

export function nodesOf(states: States | null): (string | null)[] {
  return states?.states.map((state) => state.node) ?? [];
}

/** Stands in for an answer that the server has not given. */
export function placeholder(answer: Exclude<Answer<unknown>, { kind: 'ready' }>): HTMLElement {
  if (answer.kind === 'pending') return h('p', { class: 'placeholder pending' }, 'Verifying…');
  const holds = answer.allHold === true;
  return h(
    'p',
    { class: classes({ placeholder: true, holds }), role: 'status' },
    holds && h('b', {}, '✓'),
    answer.message,
  );
}
