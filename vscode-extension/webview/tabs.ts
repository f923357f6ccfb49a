import { button, h, indexAfterKey } from './dom';

/** A row of choices of which one is selected, worked by mouse or arrow keys. */
export class Tabs<Id extends string> {
  readonly element: HTMLElement;
  private readonly buttons: HTMLButtonElement[];

  constructor(
    label: string,
    private readonly choices: { id: Id; label: string; detail?: string }[],
    public selected: Id,
    private readonly onSelect: (id: Id) => void,
  ) {
    this.buttons = choices.map(({ id, label, detail }) =>
      button({ role: 'tab', title: detail }, () => this.select(id), label),
    );
    this.element = h('div', { role: 'tablist', 'aria-label': label }, ...this.buttons);
    this.element.addEventListener('keydown', (event) => {
      const index =
        indexAfterKey(
          event,
          choices.findIndex(({ id }) => id === this.selected),
          choices.length,
        ) ?? -1;
      const choice = choices[index];
      if (!choice) return;
      this.select(choice.id);
      this.buttons[index]?.focus();
    });
    this.render();
  }

  select(id: Id): void {
    if (id === this.selected) return;
    this.selected = id;
    this.render();
    this.onSelect(id);
  }

  private render(): void {
    this.buttons.forEach((element, index) => {
      const isSelected = this.choices[index]?.id === this.selected;
      element.setAttribute('aria-selected', String(isSelected));
      element.tabIndex = isSelected ? 0 : -1;
    });
  }
}
