import { withSubcomponents } from '../src/describe/outline.js';
import { fetchGraphs, fetchRun } from './api.js';
import { html } from './dom.js';
import { graphView } from './graph-view.js';
import { graphLinks, showNavigation } from './navigation.js';
import { runListView } from './run-list-view.js';
import { runView } from './run-view.js';
import './styles/index.css';

const main = document.querySelector('main')!;
let leaving = new AbortController();

/** The addresses are `#/runs`, `#/runs/ID` and `#/graphs/NAME`. */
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
  const id = /^#\/runs\/(\d+)$/.exec(hash)?.[1];
  return id ? runView(await fetchRun(Number(id)), links) : runListView(signal);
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
