import { button, html, type Child } from './dom.js';
import { rove } from './roving-focus.js';

export interface Column<Item> {
  readonly title: string;
  /** `number` is aligned right, `metered` has a bar, and `minor` is left out on a phone. */
  readonly kind?: string;
  /** Text is sorted from A, and numbers from the largest. */
  sortBy(item: Item): string | number;
  cell(item: Item): Child[];
}

/** It belongs to the view, and so lasts while the user looks at something else. */
export interface Order {
  title: string;
  reversed: boolean;
}

/** A table that is sorted by a click on a heading. */
export class Table<Item> {
  readonly element: HTMLElement;
  private readonly body = html('tbody');
  private readonly headings: HTMLElement[];
  private readonly resetFocus = rove(this.body, 'a');
  private items: readonly Item[] = [];

  constructor(
    private readonly columns: readonly Column<Item>[],
    private readonly order: Order,
  ) {
    this.headings = columns.map(({ title, kind }) =>
      html(
        'th',
        { scope: 'col', class: kind },
        button(title, () => this.sort(title)),
      ),
    );
    const head = html('thead', {}, html('tr', {}, ...this.headings));
    this.element = html('table', { class: 'list' }, head, this.body);
  }

  show(items: readonly Item[]): void {
    const { body, columns, order } = this;
    this.items = items;
    const column = columns.find(({ title }) => title === order.title)!;
    const isText = items.length > 0 && typeof column.sortBy(items[0]) === 'string';
    const sorted = items.toSorted((a, b) => {
      const [first, second] = [column.sortBy(a), column.sortBy(b)];
      const difference = isText
        ? String(first).localeCompare(String(second))
        : Number(second) - Number(first);
      return order.reversed ? -difference : difference;
    });
    this.headings.forEach((heading, at) => {
      const direction = isText === order.reversed ? 'descending' : 'ascending';
      heading.ariaSort = columns[at] === column ? direction : null;
    });

    const focused = body.querySelector<HTMLAnchorElement>('a:focus')?.href;
    const row = (item: Item): HTMLElement =>
      html(
        'tr',
        {},
        ...columns.map((each) => html('td', { class: each.kind }, ...each.cell(item))),
      );
    body.replaceChildren(...sorted.map(row));
    [...body.querySelectorAll('a')]
      .find(({ href }) => href === focused)
      ?.focus({ preventScroll: true });
    this.resetFocus();
  }

  private sort(title: string): void {
    const { order } = this;
    order.reversed = order.title === title && !order.reversed;
    order.title = title;
    this.show(this.items);
  }
}

/** Whether every word of the filter is somewhere in the texts. */
export function matches(filter: string, ...texts: (string | number | undefined)[]): boolean {
  const all = texts.join(' ').toLowerCase();
  return filter
    .toLowerCase()
    .split(/\s+/)
    .every((word) => all.includes(word));
}
