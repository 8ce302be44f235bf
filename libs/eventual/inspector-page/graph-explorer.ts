import { boxDetails } from './box-details.js';
import { draw, type Drawing } from './graph-drawing.js';
import { layOut, type Layout, type PlacedBox, type Point } from './graph-layout.js';
import type { TimedOutline } from './graph-layout.js';
import { roomOf, Viewport } from './viewport.js';

const DIRECTIONS: Record<string, Point | undefined> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

/** A drawn graph in which boxes can be found, walked by keyboard and selected. */
export class GraphExplorer {
  readonly viewport: Viewport;
  private readonly layout: Layout;
  private readonly drawing: Drawing;
  private selected: PlacedBox | undefined;

  constructor(
    outline: TimedOutline,
    frame: HTMLElement,
    private readonly panel: HTMLElement,
  ) {
    const layout = (this.layout = layOut(outline, roomOf(frame)));
    const { root, boxes } = (this.drawing = draw(layout));
    frame.replaceChildren(root);
    this.viewport = new Viewport(frame, root, layout);

    const first = layout.boxes.reduce((a, b) =>
      (layout.downwards ? b.y < a.y : b.x < a.x) ? b : a,
    );
    this.viewport.open(first);
    boxes.get(first)!.tabIndex = 0;
    for (const [box, element] of boxes) {
      element.addEventListener('keydown', (event) => this.pressed(event, box));
      element.addEventListener('click', (event) => {
        event.stopPropagation();
        if (!this.viewport.dragged) this.toggle(box);
      });
    }
    frame.addEventListener('click', () => this.viewport.dragged || this.select(undefined));
    panel.addEventListener('keydown', ({ key }) => {
      if (key !== 'Escape') return;
      this.focus(this.selected!);
      this.select(undefined);
    });
  }

  /** Dims what does not match, and returns what does. */
  find(text: string): PlacedBox[] {
    const wanted = text.trim().toLowerCase();
    const matches = this.layout.boxes.filter(({ title, subtitle }) =>
      `${title} ${subtitle}`.toLowerCase().includes(wanted),
    );
    this.select(undefined);
    if (wanted === '') return [];
    this.highlight(new Set(matches.map(({ id }) => id)));
    if (matches.length > 0) this.viewport.centre(matches[0]);
    return matches;
  }

  visit(box: PlacedBox): void {
    this.select(box);
    this.focus(box);
  }

  private pressed(event: KeyboardEvent, box: PlacedBox): void {
    const direction = DIRECTIONS[event.key];
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (direction) this.focus(nearest(this.layout.boxes, box, direction));
    else if (event.key === 'Enter' || event.key === ' ') this.toggle(box);
    else if (event.key === 'Escape') this.select(undefined);
    else return;
    event.preventDefault();
  }

  private focus(box: PlacedBox): void {
    for (const [other, element] of this.drawing.boxes) element.tabIndex = other === box ? 0 : -1;
    this.drawing.boxes.get(box)!.focus({ preventScroll: true });
    this.reveal(box);
  }

  private reveal(box: PlacedBox): void {
    this.drawing.boxes.get(box)!.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  private toggle(box: PlacedBox): void {
    this.select(box === this.selected ? undefined : box);
  }

  private select(box: PlacedBox | undefined): void {
    const { layout, panel } = this;
    this.selected = box;
    for (const [other, element] of this.drawing.boxes) {
      element.setAttribute('aria-pressed', String(other === box));
    }
    panel.hidden = !box;
    if (!box) return this.highlight(undefined);
    this.highlight(this.follow(box.id, 'to', 'from'), this.follow(box.id, 'from', 'to'));
    panel.replaceChildren(...boxDetails(box, layout, (other) => this.visit(other)));
    this.reveal(box);
  }

  /** An arrow stays lit if one group has both its ends. Without a group, nothing is dimmed. */
  private highlight(group: ReadonlySet<number> | undefined, other = group): void {
    const { root, boxes, arrows } = this.drawing;
    const lit = (...ids: number[]): boolean =>
      [group, other].some((each) => ids.every((id) => each?.has(id)));
    root.classList.toggle('narrowed', group !== undefined);
    for (const [{ id }, element] of boxes) element.classList.toggle('lit', lit(id));
    for (const [{ from, to }, element] of arrows) element.classList.toggle('lit', lit(from, to));
  }

  private follow(id: number, near: 'from' | 'to', far: 'from' | 'to'): Set<number> {
    const found = new Set([id]);
    for (const each of found) {
      for (const arrow of this.layout.arrows) if (arrow[near] === each) found.add(arrow[far]);
    }
    return found;
  }
}

/** The box that an arrow key leads to. It stays in its row or column if it can. */
function nearest(boxes: readonly PlacedBox[], from: PlacedBox, direction: Point): PlacedBox {
  let [best, least] = [from, Infinity];
  for (const box of boxes) {
    const [x, y] = [box.x - from.x, box.y - from.y];
    const ahead = x * direction.x + y * direction.y;
    const aside = Math.abs(x * direction.y + y * direction.x);
    const cost = aside < 1 ? ahead / 4 : ahead + aside;
    if (ahead > 1 && cost < least) [best, least] = [box, cost];
  }
  return best;
}
