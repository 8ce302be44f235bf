import type { GraphDescription } from '../src/describe/description.js';
import { html, svg } from './dom.js';
import { graphName } from './format.js';

export interface GraphLink {
  readonly graph: GraphDescription;
  readonly href: string;
}

/** By name, so that a link survives a restart. Namesakes are numbered. */
export function graphLinks(graphs: readonly GraphDescription[]): GraphLink[] {
  return graphs.map((graph, at) => {
    const namesakes = graphs.slice(0, at).filter(({ name }) => name === graph.name).length;
    const path = encodeURIComponent(graph.name) + (namesakes > 0 ? `/${namesakes + 1}` : '');
    return { graph, href: `#/graphs/${path}` };
  });
}

export function showNavigation(links: readonly GraphLink[], hash: string): void {
  const link = (href: string, text: string, current: boolean, kind = ''): HTMLElement =>
    html(
      'a',
      { href, class: kind, title: text, 'aria-current': current ? 'page' : undefined },
      text,
    );
  document
    .querySelector('nav')!
    .replaceChildren(
      html('div', { class: 'brand' }, logo(), 'Eventual'),
      link('#/runs', 'Recent runs', !/^#\/(graphs|routes|methods)/.test(hash)),
      link('#/routes', 'Routes', hash.startsWith('#/routes')),
      link('#/methods', 'Methods', hash === '#/methods'),
      html('div', { class: 'caption' }, 'Graphs'),
      ...links.map(({ graph, href }) => link(href, shortName(graph), href === hash, graph.kind)),
    );
}

/** The graph of an `each` is listed below its component, whose name it need not repeat. */
function shortName(graph: GraphDescription): string {
  return graph.isElement ? graph.name.replace(/^.*\.(?=each\()/, '') : graphName(graph);
}

function logo(): SVGElement {
  const bar = (x: number, y: number, width: number): SVGElement =>
    svg('rect', { x, y, width, height: 4, rx: 2 });
  const attributes = { viewBox: '0 0 20 16', width: 20, height: 16, 'aria-hidden': 'true' };
  return svg('svg', attributes, bar(0, 0, 9), bar(5, 6, 11), bar(12, 12, 8));
}
