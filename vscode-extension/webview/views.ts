import type { Drawing } from '../src/panel/messages';
import { VIEW_DESCRIPTIONS, VIEWS, type PanelView } from '../src/protocol';
import type { Choice } from './tabs';

const CONSTRUCTIONS = VIEWS.filter((id) => id !== 'model').map((id) => ({ id, ...VIEW_DESCRIPTIONS[id] }));

/** The views of the model that `drawing` is of. */
export function viewsOf(drawing?: Drawing): Choice<PanelView>[] {
  if (drawing?.components.length)
    return [
      { id: 'written', label: 'Components', detail: 'The run by component, and one of them as written' },
      { id: 'overview', label: 'Overview', detail: 'Which components share which events and variables' },
      { id: 'model', label: 'Product', detail: 'All components as one automaton' },
      ...CONSTRUCTIONS,
    ];
  const unfolded = { id: 'model', label: 'Unfolded', detail: 'With the values of variables in the states' } as const;
  return [{ id: 'written', ...VIEW_DESCRIPTIONS.model }, ...(drawing?.compound ? [unfolded] : []), ...CONSTRUCTIONS];
}
