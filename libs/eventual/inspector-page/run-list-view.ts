import type { RunSummary } from '../src/inspect/timeline.js';
import { fetchRuns } from './api.js';
import { checkbox, html } from './dom.js';
import { clock, count, duration, graphName, outcomeTag, troubleTags } from './format.js';
import { rove } from './roving-focus.js';

const REFRESH_INTERVAL = 2_000;

/** Kept while the user looks at a run and comes back. */
const settings = { live: true, troubledOnly: false };

export async function runListView(leaving: AbortSignal): Promise<HTMLElement> {
  let runs = await fetchRuns();
  const body = html('tbody');
  const status = html('p', { class: 'facts' });
  const empty = html('p', { class: 'empty' });
  const resetFocus = rove(body, 'a');

  const render = (): void => {
    const shown = settings.troubledOnly ? runs.filter(isTroubled) : runs;
    const longest = Math.max(...shown.map((run) => (run.kind === 'boot' ? 0 : run.duration)));
    const focused = body.querySelector('a:focus')?.getAttribute('href');
    body.replaceChildren(...shown.map((run) => row(run, longest)));
    resetFocus();
    body.querySelector<HTMLElement>(`a[href="${focused}"]`)?.focus({ preventScroll: true });
    status.textContent = `${count(shown.length, 'run')}, newest first`;
    empty.hidden = shown.length > 0;
    empty.textContent =
      runs.length > 0
        ? 'None of the recent runs had trouble.'
        : 'No runs yet. Send the application a request, and its run appears here.';
  };
  const refresh = async (): Promise<void> => {
    if (!settings.live || document.hidden) return;
    try {
      const latest = await fetchRuns();
      if (JSON.stringify(latest) === JSON.stringify(runs)) return;
      runs = latest;
      render();
    } catch (error) {
      runs = [];
      status.textContent = (error as Error).message;
    }
  };
  leaving.throwIfAborted();
  const timer = setInterval(() => void refresh(), REFRESH_INTERVAL);
  leaving.addEventListener('abort', () => clearInterval(timer));
  render();

  const controls = html(
    'div',
    { class: 'controls' },
    checkbox('Only with trouble', settings.troubledOnly, (on) => {
      settings.troubledOnly = on;
      render();
    }),
    checkbox('Live', settings.live, (on) => (settings.live = on)),
  );
  const columns = ['Run', 'Started', 'Outcome', 'Methods', 'Duration'].map((name) =>
    html('th', { scope: 'col', class: name.toLowerCase() }, name),
  );
  const table = html(
    'table',
    { class: 'runs' },
    html('thead', {}, html('tr', {}, ...columns)),
    body,
  );
  return html(
    'div',
    { class: 'view' },
    html('header', {}, html('div', {}, html('h1', {}, 'Recent runs'), status), controls),
    html('div', { class: 'card' }, table, empty),
  );
}

function isTroubled({ outcome, retries, fallbacks, failures }: RunSummary): boolean {
  return outcome === 'failed' || outcome === 'cancelled' || retries + fallbacks + failures > 0;
}

function row(run: RunSummary, longest: number): HTMLElement {
  const meter = html('span', { class: 'meter' });
  // The boot would dwarf every request.
  meter.hidden = run.kind === 'boot';
  meter.style.setProperty('--share', String(run.duration / longest));
  const number = html('span', { class: 'muted' }, ` #${run.id}`);
  return html(
    'tr',
    {},
    html('td', {}, html('a', { href: `#/runs/${run.id}` }, graphName(run), number)),
    html('td', { class: 'muted' }, clock(run.startedAt)),
    html('td', {}, outcomeTag(run), ...troubleTags(run)),
    html('td', { class: 'methods' }, String(run.calls)),
    html('td', { class: 'duration' }, html('span', {}, duration(run.duration)), meter),
  );
}
