import { withSubcomponents } from '../src/describe/outline.js';
import { fetchGraphs, fetchRun } from './api.js';
import { html } from './dom.js';
import { graphView } from './graph-view.js';
import { graphLinks, showNavigation } from './navigation.js';
import { runListView } from './run-list-view.js';
import { runGraphView } from './run-graph-view.js';
import { runView } from './run-view.js';
import { methodsView, routesView, routeView } from './statistics-views.js';
import './styles/index.css';

const main = document.querySelector('main')!;
let leaving = new AbortController();

/**
 * The addresses are `#/runs`, `#/runs/ID`, `#/runs/ID/graphs/NAME`, `#/routes`,
 * `#/routes/COMPONENT/ROUTE`, `#/methods` and `#/graphs/NAME`.
 */
async function route(moveFocus: boolean): Promise<void> {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const view = await viewFor(location.hash, signal).catch((error: Error) => notice(error.message));
  if (signal.aborted) return;
  main.replaceChildren(view);
  document.title = `${main.querySelector('h1')?.textContent} · Eventual inspector`;
  if (moveFocus) main.focus();
}

async function viewFor(hash: string, signal: AbortSignal): Promise<HTMLElement> {
  // Anew for each view, since a lazily loaded module adds graphs.
  const links = graphLinks((await fetchGraphs()).flatMap(withSubcomponents));
  signal.throwIfAborted();
  showNavigation(links, hash);
  if (hash.startsWith('#/graphs/')) {
    const link = links.find(({ href }) => href === hash);
    return link ? graphView(link.graph, signal) : notice('The application has no such graph.');
  }
  if (hash === '#/methods') return methodsView(signal);
  if (hash === '#/routes') return routesView(signal);
  if (hash.startsWith('#/routes/')) return routeView(hash, signal);
  const [, id, graph] = /^#\/runs\/(\d+)(\/graphs\/.+)?$/.exec(hash) ?? [];
  if (!id) return runListView(signal);
  const run = await fetchRun(Number(id));
  return graph ? runGraphView(run, links, hash, signal) : runView(run, links);
}

function notice(message: string): HTMLElement {
  return html(
    'div',
    { class: 'empty' },
    html('h1', {}, 'Nothing to show'),
    html('p', { role: 'alert' }, message),
    html('a', { href: '#/runs' }, 'Recent runs'),
  );
}

addEventListener('hashchange', () => void route(true));
void route(false);
