import type { Tab, ToPage } from '../src/panel/messages';
import { VIEW_DESCRIPTIONS, VIEWS, type View } from '../src/protocol';
import { h, iconButton } from './dom';
import { send } from './host';
import { Intruder } from './intruder';
import { Picture, type Marks } from './picture';
import { Tabs } from './tabs';
import { Timeline } from './timeline';

const title = h('h1');
const picture = new Picture();
const marksFrom = (tab: Tab) => (marks: Marks, reveal: boolean) => {
  if (tabs.selected === tab) picture.mark(marks, reveal);
};
const timeline = new Timeline(marksFrom('leak'));
const intruder = new Intruder(marksFrom('intruder'));

const viewChoices = VIEWS.map((id) => ({ id, ...VIEW_DESCRIPTIONS[id] }));
const views = new Tabs<View>('View', viewChoices, 'model', (view) => send({ type: 'view', view }));

const tabChoices: { id: Tab; label: string }[] = [
  { id: 'leak', label: 'The leak' },
  { id: 'intruder', label: 'Play the intruder' },
];
const tabs = new Tabs<Tab>('Explanation', tabChoices, 'leak', (tab) => {
  send({ type: 'tab', tab });
  showTab(tab);
});

const foldButton = iconButton('fold', 'Show or hide the explanation', () => fold(!drawer.classList.contains('folded')));
const drawer = h(
  'section',
  { class: 'drawer' },
  h('nav', {}, tabs.element, foldButton),
  timeline.element,
  intruder.element,
);
tabs.element.addEventListener('click', () => fold(false));

function fold(isFolded: boolean): void {
  drawer.classList.toggle('folded', isFolded);
  foldButton.setAttribute('aria-expanded', String(!isFolded));
}

function showTab(tab: Tab): void {
  fold(false);
  timeline.element.hidden = tab !== 'leak';
  intruder.element.hidden = tab !== 'intruder';
  if (tab === 'leak') timeline.resume();
  else intruder.mark(false);
}

function receive(message: ToPage): void {
  switch (message.type) {
    case 'model':
      title.textContent = title.title = message.name;
      picture.clear();
      return intruder.reset();
    case 'drawing':
      return picture.show(message.answer);
    case 'witness':
      timeline.show(message.answer);
      return intruder.offerLeak(timeline.witness?.observation);
    case 'observed':
      return intruder.show(message.answer);
    case 'openWitness':
      views.select('model');
      tabs.select('leak');
      fold(false);
      return timeline.rewind();
  }
}

document.body.append(h('header', {}, title, views.element), picture.element, drawer);
showTab('leak');

window.addEventListener('message', (event: MessageEvent<ToPage>) => receive(event.data));
// The arrow keys walk the witness wherever nothing else has a use for them.
window.addEventListener('keydown', (event) => {
  if (!event.defaultPrevented && tabs.selected === 'leak') timeline.onKey(event);
});
send({ type: 'ready' });
