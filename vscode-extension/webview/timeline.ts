import type { Answer } from '../src/panel/messages';
import type { Move, Step, Witness } from '../src/protocol';
import { count } from '../src/text';
import { aside, eventChip, nodesOf, placeholder, stateChip, stateChips } from './chips';
import { button, classes, fill, h, iconButton, indexAfterKey } from './dom';
import { send } from './host';
import type { Marks } from './picture';

const MOVES_SHOWN = 40;

/** A witness, one observed event at a time. */
export class Timeline {
  readonly element = h('div', { class: 'leak', role: 'tabpanel' });
  witness: Witness | undefined;

  private readonly details = h('div', { class: 'details', 'aria-live': 'polite' });
  private readonly counter = h('span', { class: 'counter' });
  private stops: HTMLButtonElement[] = [];
  private index = 0;
  /** Names the last witness shown, so that the step is kept across an edit that leaves it as it was. */
  private story = '';
  private wantsFocus = false;

  constructor(private readonly onMarks: (marks: Marks, reveal: boolean) => void) {}

  /** The next witness starts at its first step, with the focus. */
  rewind(): void {
    this.story = '';
    this.wantsFocus = true;
  }

  show(answer: Answer<Witness>): void {
    this.wantsFocus ||= this.element.contains(document.activeElement);
    this.witness = answer.kind === 'ready' ? answer.value : undefined;
    if (answer.kind !== 'ready') {
      fill(this.element, placeholder(answer));
      return this.onMarks({}, false);
    }
    const witness = answer.value;
    const story = JSON.stringify([witness.model, witness.property, witness.particulars, witness.observation]);
    if (story !== this.story) this.index = 0;
    this.story = story;
    this.stops = witness.steps.map((step, index) => this.stop(witness, step, index));
    const track = h('div', { class: 'track', role: 'group', 'aria-label': 'Steps of the leak' }, ...this.stops);
    const rowNames = h(
      'div',
      { class: 'row-names', 'aria-hidden': true },
      h('span', {}, 'Seen'),
      h('span', {}, 'Really'),
    );
    fill(this.element, this.heading(witness), h('div', { class: 'timeline' }, rowNames, track), this.details);
    this.goTo(this.index, false);
    if (this.wantsFocus && document.hasFocus()) this.stops[this.index]?.focus();
    this.wantsFocus = false;
  }

  onKey(event: KeyboardEvent): void {
    const index = this.witness && indexAfterKey(event, this.index, this.stops.length);
    if (index === undefined) return;
    this.goTo(index, true);
    this.stops[index]?.focus();
  }

  /** Highlights the current step again. */
  resume(): void {
    if (this.witness) this.goTo(this.index, false);
    else this.onMarks({}, false);
  }

  private goTo(index: number, byUser: boolean): void {
    const { witness } = this;
    const step = witness?.steps[index];
    if (!witness || !step) return;
    this.index = index;
    this.stops.forEach((stop, i) => {
      stop.classList.toggle('past', i < index);
      stop.setAttribute('aria-current', i === index ? 'step' : 'false');
      stop.tabIndex = i === index ? 0 : -1;
    });
    this.stops[index]?.scrollIntoView({ block: 'nearest', inline: 'center' });
    this.counter.textContent = `${index} / ${witness.steps.length - 1}`;
    fill(this.details, ...describe(witness, step, index));
    this.onMarks(marksOf(witness, step, index), byUser);
    send({ type: 'step', index, byUser });
  }

  private heading({ property, particulars, minimal }: Witness): HTMLElement {
    return h(
      'div',
      { class: 'heading' },
      h('h2', {}, h('b', {}, '✗ '), `${property.charAt(0).toUpperCase()}${property.slice(1)} fails`),
      !!particulars && aside(particulars),
      !minimal && aside('a shorter leak may exist'),
      h(
        'span',
        { class: 'stepper' },
        iconButton('previous', 'Previous step', () => this.goTo(this.index - 1, true)),
        this.counter,
        iconButton('next', 'Next step', () => this.goTo(this.index + 1, true)),
      ),
      button({ class: 'primary' }, () => send({ type: 'repair' }), 'Find a repair'),
    );
  }

  private stop(witness: Witness, step: Step, index: number): HTMLButtonElement {
    const isLast = index === witness.steps.length - 1;
    const hidden = step.moves.filter((move) => move.hidden).length;
    return button(
      {
        class: classes({ stop: true, visit: step.visitsSecret, last: isLast, detour: hidden > 0 }),
        'aria-label': `Step ${index}: ${step.sees === null ? 'the start' : `sees ${step.sees}`}`,
        title: hidden > 0 ? `With ${count(hidden, 'hidden event')}` : undefined,
      },
      () => this.goTo(index, true),
      step.sees === null ? aside('start') : eventChip(step.sees),
      h('i', { class: 'dot' }),
      h('span', { class: `where ${step.state.secrecy}`, title: step.state.name }, step.state.name),
    );
  }
}

function describe(witness: Witness, step: Step, index: number): HTMLElement[] {
  const isLast = index === witness.steps.length - 1;
  const limit = witness.components.length > 0 ? 8 : 16;
  const facts = h('dl', { class: 'facts' });
  const add = (kind: string, title: string, value: Node) =>
    facts.append(h('dt', {}, h('i', { class: `key ${kind}` }), title), h('dd', { class: kind }, value));

  add('current', 'The system does', runOf(step));
  if (witness.components.length > 0) add('parts', 'By component', componentsOf(witness, step));
  add(
    'possible',
    'The intruder thinks possible',
    step.estimate ? stateChips(step.estimate, limit) : aside('too many states to follow'),
  );
  if (step.innocent) {
    add(
      'innocent',
      witness.innocentTitle,
      step.innocent.total > 0 ? stateChips(step.innocent, limit) : h('b', { class: 'none' }, 'none left'),
    );
  }
  return [
    h('p', { class: 'sentence' }, step.sentence),
    ...(isLast ? [h('p', { class: 'conclusion' }, witness.conclusion)] : []),
    facts,
  ];
}

function runOf({ moves, state }: Step): HTMLElement {
  const shown = moves.slice(-MOVES_SHOWN);
  const arrow = (move: Move) =>
    h(
      'span',
      { class: classes({ arrow: true, hidden: move.hidden }), title: move.hidden ? 'A hidden event' : undefined },
      move.event,
    );
  return h(
    'span',
    { class: 'chips run' },
    moves.length > shown.length && aside(`${count(moves.length - shown.length, 'move')}, then`),
    moves.length === 0 && aside('start in'),
    stateChip(shown[0]?.source ?? state),
    ...shown.map((move) => h('span', { class: 'move' }, arrow(move), stateChip(move.target))),
  );
}

function componentsOf({ components }: Witness, { moves, parts }: Step): HTMLElement {
  const rows = components.map((component, index) => {
    const own = moves.flatMap((move) => move.parts.filter((part) => part.component === component));
    const path = own[0] ? [own[0].source, ...own.map((part) => part.target)] : [parts[index] ?? ''];
    return h(
      'span',
      { class: classes({ component: true, moved: own.length > 0 }) },
      h('b', {}, component),
      path.join(' → '),
    );
  });
  return h('span', { class: 'chips' }, ...rows);
}

function marksOf(witness: Witness, step: Step, index: number): Marks {
  const moves = witness.steps.slice(0, index + 1).flatMap((earlier) => earlier.moves);
  return {
    trail: moves.flatMap((move) => [move.source.node, move.edge]),
    current: [step.state.node, ...step.moves.map((move) => move.edge)],
    possible: nodesOf(step.estimate),
    innocent: nodesOf(step.innocent),
  };
}
