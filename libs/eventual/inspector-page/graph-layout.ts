import { Graph, layout } from '@dagrejs/dagre';
import type { Arrow, Box, Outline } from '../src/describe/outline.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** What a box's method did in one run. */
export interface BoxTime {
  readonly text: string;
  readonly tone: 'critical' | 'failed' | 'ran' | 'idle';
}

export type TimedBox = Box & { readonly time?: BoxTime };
export type TimedOutline = Omit<Outline, 'boxes'> & { readonly boxes: readonly TimedBox[] };

/** `x` and `y` are those of its centre. */
export type PlacedBox = TimedBox & Point & Size & { readonly lines: readonly Line[] };
export type PlacedArrow = Arrow & { readonly points: readonly Point[] };

export interface Layout extends Size {
  readonly downwards: boolean;
  readonly boxes: readonly PlacedBox[];
  readonly arrows: readonly PlacedArrow[];
}

interface Line {
  readonly kind: keyof typeof FONTS;
  readonly text: string;
}

/** As in graph.css. */
const FONTS = { title: '600 13px', subtitle: '11px', policies: '500 11px', time: '600 12px' };
export const LINE_HEIGHT = 15;
export const PADDING = { x: 12, y: 8 };
const WIDEST_TEXT = 230;
const LONGEST_POLICY_LINE = 24;

/** Lays the graph out downwards or to the right, whichever shows it larger in `room`. */
export function layOut({ boxes, arrows }: TimedOutline, room: Size): Layout {
  const measure = textMeasure();
  const sized = boxes.map((box) => {
    const lines = linesOf(box).map((line) => shorten(line, measure));
    const width = Math.max(72, ...lines.map(measure)) + 2 * PADDING.x;
    return { ...box, lines, width, height: lines.length * LINE_HEIGHT + 2 * PADDING.y };
  });
  const [down, right] = [true, false].map((downwards) => place(sized, arrows, downwards));
  return Math.min(1, scaleToFit(right, room)) > scaleToFit(down, room) ? right : down;
}

export function scaleToFit(content: Size, room: Size): number {
  return Math.min(room.width / content.width, room.height / content.height);
}

function place(
  boxes: readonly Omit<PlacedBox, keyof Point>[],
  arrows: readonly Arrow[],
  downwards: boolean,
): Layout {
  const graph = new Graph();
  const spacing = downwards ? { nodesep: 20, ranksep: 44 } : { nodesep: 14, ranksep: 64 };
  graph.setGraph({
    rankdir: downwards ? 'TB' : 'LR',
    edgesep: 10,
    marginx: 28,
    marginy: 28,
    ...spacing,
  });
  for (const { id, width, height } of boxes) graph.setNode(String(id), { width, height });
  for (const { from, to } of arrows) graph.setEdge(String(from), String(to), {});
  layout(graph);

  const { width, height } = graph.graph() as Size;
  return {
    width,
    height,
    downwards,
    boxes: boxes.map((box) => {
      const { x, y } = graph.node(String(box.id)) as Point;
      return { ...box, x, y };
    }),
    arrows: arrows.map((arrow) => {
      const { points } = graph.edge(String(arrow.from), String(arrow.to)) as { points: Point[] };
      return { ...arrow, points };
    }),
  };
}

function linesOf({ title, subtitle, policies, time }: TimedBox): Line[] {
  // Most methods are named after their key, which need not be said twice.
  const repeats = subtitle.endsWith(`.${title}`);
  const lines: Line[] = [
    { kind: 'title', text: title },
    { kind: 'subtitle', text: repeats ? subtitle.slice(0, -title.length - 1) : subtitle },
    ...(time ? [{ kind: 'time', text: time.text } as const] : policyLines(policies)),
  ];
  return lines.filter(({ text }) => text !== '');
}

/** A wide box widens its whole rank, so a long list of policies takes several lines. */
function policyLines(policies: readonly string[]): Line[] {
  const texts: string[] = [];
  for (const policy of policies) {
    const joined = `${texts.at(-1)} · ${policy}`;
    if (texts.length > 0 && joined.length <= LONGEST_POLICY_LINE) texts[texts.length - 1] = joined;
    else texts.push(policy);
  }
  return texts.map((text) => ({ kind: 'policies', text }));
}

/** Cuts the middle out, as both the class and the method tell names apart. */
function shorten(line: Line, measure: (line: Line) => number): Line {
  const letters = [...line.text];
  let short = line;
  for (let kept = Math.min(40, letters.length >> 1); measure(short) > WIDEST_TEXT; kept--) {
    short = { ...line, text: [...letters.slice(0, kept), '…', ...letters.slice(-kept)].join('') };
  }
  return short;
}

function textMeasure(): (line: Line) => number {
  const context = document.createElement('canvas').getContext('2d')!;
  const { fontFamily } = getComputedStyle(document.body);
  return ({ kind, text }) => {
    context.font = `${FONTS[kind]} ${fontFamily}`;
    return Math.ceil(context.measureText(text).width);
  };
}
