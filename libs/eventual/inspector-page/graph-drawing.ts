import { isOnDemand } from '../src/describe/outline.js';
import { classes, svg } from './dom.js';
import { LINE_HEIGHT, PADDING } from './graph-layout.js';
import type { Layout, PlacedArrow, PlacedBox, Point } from './graph-layout.js';

export interface Drawing {
  readonly root: SVGSVGElement;
  readonly boxes: ReadonlyMap<PlacedBox, SVGGElement>;
  readonly arrows: ReadonlyMap<PlacedArrow, SVGGElement>;
}

const ARROWHEAD = 6;

export function draw(layout: Layout): Drawing {
  const byId = new Map(layout.boxes.map((box) => [box.id, box]));
  const boxes = new Map(layout.boxes.map((box) => [box, drawBox(box)]));
  const arrows = new Map(
    layout.arrows.map((arrow) => {
      const route = routeOf(arrow, byId.get(arrow.from)!, byId.get(arrow.to)!, layout.downwards);
      return [arrow, drawArrow(arrow, route, layout.downwards)];
    }),
  );
  const root = svg(
    'svg',
    { viewBox: `0 0 ${layout.width} ${layout.height}`, role: 'group', 'aria-label': 'Graph' },
    svg('g', { 'aria-hidden': 'true' }, ...arrows.values()),
    ...boxes.values(),
  );
  return { root, boxes, arrows };
}

function drawBox(box: PlacedBox): SVGGElement {
  const { x, y, width, height, role, lines } = box;
  const isEntryPoint = box.entryPoints.length > 0;
  const description = [
    box.title,
    box.subtitle,
    ...box.policies,
    isEntryPoint && 'entry point',
    box.time?.text,
    box.time?.tone === 'critical' && 'on the critical path',
  ];
  return svg(
    'g',
    {
      class: classes(
        'box',
        role,
        isEntryPoint && 'entry',
        !box.reached && 'unreached',
        box.time?.tone,
      ),
      transform: `translate(${x - width / 2} ${y - height / 2})`,
      role: 'button',
      tabindex: -1,
      'aria-pressed': 'false',
    },
    svg('title', {}, description.filter(Boolean).join(', ')),
    svg('rect', { class: 'ring', x: -4, y: -4, width: width + 8, height: height + 8, rx: 11 }),
    svg('rect', { class: 'shape', width, height, rx: role === 'input' ? height / 2 : 7 }),
    ...lines.map(({ kind, text }, at) =>
      svg('text', { class: kind, x: width / 2, y: PADDING.y + (at + 0.5) * LINE_HEIGHT }, text),
    ),
  );
}

/** Dagre aims at the centres of boxes. Leaving and entering by their facing sides reads better. */
function routeOf(arrow: PlacedArrow, from: PlacedBox, to: PlacedBox, downwards: boolean): Point[] {
  const bends = arrow.points.slice(1, -1);
  const port = (box: PlacedBox, towards: Point, side: number, gap: number): Point => {
    const lean = (offset: number, length: number): number =>
      Math.tanh(offset / 250) * length * 0.36;
    return downwards
      ? { x: box.x + lean(towards.x - box.x, box.width), y: box.y + side * (box.height / 2 + gap) }
      : { x: box.x + side * (box.width / 2 + gap), y: box.y + lean(towards.y - box.y, box.height) };
  };
  // Every other bend lies between two ranks, where a curve finds its own way.
  const passes = bends.filter((_, at) => at % 2 === 1);
  const reach = downwards ? { x: 0, y: 26 } : { x: 70, y: 0 };
  return [
    port(from, passes[0] ?? to, 1, 0),
    ...passes.flatMap(({ x, y }) => [
      { x: x - reach.x, y: y - reach.y },
      { x: x + reach.x, y: y + reach.y },
    ]),
    port(to, passes.at(-1) ?? from, -1, ARROWHEAD),
  ];
}

function drawArrow(
  { form }: PlacedArrow,
  route: readonly Point[],
  downwards: boolean,
): SVGGElement {
  const curves = route.slice(1).map((to, at) => {
    const from = route[at];
    const [x, y] = [(from.x + to.x) / 2, (from.y + to.y) / 2];
    const controls = downwards ? [from.x, y, to.x, y] : [x, from.y, x, to.y];
    return `C${controls.join(' ')} ${to.x} ${to.y}`;
  });
  const tip = route.at(-1)!;
  return svg(
    'g',
    { class: classes('arrow', isOnDemand(form) && 'on-demand', form === 'settled' && form) },
    svg('path', { class: 'line', d: `M${route[0].x} ${route[0].y}${curves.join('')}` }),
    svg('path', {
      class: 'tip',
      d: `M0 -3.5L${ARROWHEAD} 0L0 3.5Z`,
      transform: `translate(${tip.x} ${tip.y}) rotate(${downwards ? 90 : 0})`,
    }),
  );
}
