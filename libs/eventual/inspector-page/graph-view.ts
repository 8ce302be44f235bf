import type { GraphDescription } from '../src/describe/description.js';
import { outline, runPoliciesOf, type Box } from '../src/describe/outline.js';
import { button, html, searchBox, tag } from './dom.js';
import { count, graphName } from './format.js';
import { GraphExplorer } from './graph-explorer.js';
import type { BoxTime } from './graph-layout.js';

/** Dagre recurses over the graph, and past this keeps the page busy for many seconds. */
const MOST_BOXES = 1_000;
const ZOOM_STEP = 1.25;

const LEGEND = [
  ['method', 'Method'],
  ['entry', 'Entry point'],
  ['input', 'Input'],
  ['outside', 'From outside'],
  ['on-demand', 'Lazy, provider or child'],
  ['settled', 'Settled'],
];

const RUN_LEGEND = [
  ['critical', 'Critical path'],
  ['failed', 'Failed or fell back'],
  ['idle', 'Did not run'],
];

/** One run, to show on its graph. */
export interface Overlay {
  /** In place of the facts about the graph. */
  readonly caption: HTMLElement;
  timeOf(box: Box): BoxTime | undefined;
}

export function graphView(
  graph: GraphDescription,
  leaving: AbortSignal,
  overlay?: Overlay,
): HTMLElement {
  const { boxes, arrows } = outline(graph);
  const shape = { arrows, boxes: boxes.map((box) => ({ ...box, time: overlay?.timeOf(box) })) };
  const frame = html('div', { class: 'frame', tabindex: -1 });
  const panel = html('aside', { 'aria-label': 'The selected box', hidden: '' });
  const controls = html('div', { class: 'controls' });

  if (shape.boxes.length === 0 || shape.boxes.length > MOST_BOXES) {
    const why =
      shape.boxes.length === 0 ? 'is empty' : 'is too large to draw here. Try eventual plan';
    frame.append(html('p', { class: 'empty' }, `This graph ${why}.`));
  } else {
    // The layout depends on the room there is, which is known once the frame is on the page.
    const observer = new ResizeObserver(() => {
      if (!frame.isConnected) return;
      observer.disconnect();
      operate(new GraphExplorer(shape, frame, panel), controls, frame);
    });
    observer.observe(frame);
    leaving.addEventListener('abort', () => observer.disconnect());
  }

  const methods = shape.boxes.filter(({ role }) => role === 'method').length;
  const facts = [count(methods, 'method'), count(graph.entryPoints.length, 'entry point')];
  const title = html(
    'div',
    { class: 'title' },
    html('h1', {}, graphName(graph)),
    graph.kind !== 'boot' && tag(graph.isElement ? 'for each element' : graph.kind),
  );
  const summary = html('p', { class: 'facts' }, [...facts, ...runPoliciesOf(graph)].join(' · '));
  const legend = (overlay ? [...RUN_LEGEND, ...LEGEND.slice(2)] : LEGEND).map(([kind, text]) =>
    html('li', {}, html('span', { class: `sample ${kind}` }), text),
  );
  const hint = html('li', { class: 'hint' }, 'Arrow keys move, Enter selects, + and − zoom');
  return html(
    'div',
    { class: 'view' },
    html('header', {}, html('div', {}, title, overlay?.caption ?? summary), controls),
    html('div', { class: 'card graph' }, frame, panel),
    html('ul', { class: 'legend' }, ...legend, hint),
  );
}

function operate(explorer: GraphExplorer, controls: HTMLElement, frame: HTMLElement): void {
  const { viewport } = explorer;
  const zoomIn = (): void => viewport.zoom(ZOOM_STEP);
  const zoomOut = (): void => viewport.zoom(1 / ZOOM_STEP);
  const fit = (): void => viewport.fit();
  const shortcuts: Record<string, () => void> = { '+': zoomIn, '=': zoomIn, '-': zoomOut, 0: fit };
  frame.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
    if (!ctrlKey && !metaKey) shortcuts[key]?.();
  });

  const found = html('span', { class: 'muted', role: 'status' });
  const search = searchBox('Find a key or method', '', (text) => {
    const matches = explorer.find(text);
    found.textContent = text.trim() && count(matches.length, 'match', 'matches');
  });
  search.addEventListener('keydown', ({ key }) => {
    const [match] = key === 'Enter' ? explorer.find(search.value) : [];
    if (match) explorer.visit(match);
  });
  controls.append(
    found,
    search,
    button('−', zoomOut, { 'aria-label': 'Zoom out' }),
    button('+', zoomIn, { 'aria-label': 'Zoom in' }),
    button('Fit', fit),
  );
}
