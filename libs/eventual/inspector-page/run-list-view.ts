import { fetchRuns, type ListedRun } from './api.js';
import { checkbox, html, metered, searchBox, tag } from './dom.js';
import { clock, count, duration, failureText, outcomeTag } from './format.js';
import { runSubtitle, runTitle, troubleTags } from './format.js';
import { liveSwitch, showLive } from './live.js';
import { matches, Table, type Order } from './table.js';

/** Kept while the user looks at a run and comes back. */
const settings = { troubledOnly: false, filter: '' };
const order: Order = { title: 'Started', reversed: false };

export async function runListView(leaving: AbortSignal): Promise<HTMLElement> {
  let runs: ListedRun[] = [];
  const table = runTable(order);
  const status = html('p', { class: 'facts' });
  const empty = html('p', { class: 'empty' });

  const render = (): void => {
    const shown = runs.filter(
      (run) => (!settings.troubledOnly || isTroubled(run)) && isWanted(run),
    );
    const kept = shown.filter((run) => run.keptAs).length;
    table.show(shown);
    status.textContent =
      count(shown.length, 'run') + (kept > 0 ? `, ${kept} of them older but slow or failed` : '');
    empty.hidden = shown.length > 0;
    empty.textContent =
      runs.length > 0
        ? 'None of the runs matches.'
        : 'No runs yet. Send the application a request, and its run appears here.';
  };
  const change = (changes: Partial<typeof settings>): void => {
    Object.assign(settings, changes);
    render();
  };
  await showLive(fetchRuns, (latest) => ((runs = latest), render()), status, leaving);

  const controls = html(
    'div',
    { class: 'controls' },
    checkbox('Only with trouble', settings.troubledOnly, (on) => change({ troubledOnly: on })),
    liveSwitch(),
    searchBox('Route, status, error or trace', settings.filter, (filter) => change({ filter })),
  );
  return html(
    'div',
    { class: 'view' },
    html('header', {}, html('div', {}, html('h1', {}, 'Recent runs'), status), controls),
    html('div', { class: 'card' }, table.element, empty),
  );
}

export function runTable(order: Order): Pick<Table<ListedRun>, 'element' | 'show'> {
  let longest = 0;
  // The boot would dwarf every request.
  const timeOf = (run: ListedRun): number => (run.kind === 'boot' ? 0 : run.duration);
  const table = new Table<ListedRun>(
    [
      {
        title: 'Run',
        kind: 'subject',
        sortBy: runTitle,
        cell: (run) => [
          html(
            'a',
            { href: `#/runs/${run.id}` },
            runTitle(run),
            html('span', { class: 'muted' }, ` #${run.id}`),
          ),
          html('span', { class: 'aside' }, runSubtitle(run)),
        ],
      },
      {
        title: 'Started',
        kind: 'minor muted',
        sortBy: (run) => run.id,
        cell: (run) => [clock(run.startedAt)],
      },
      {
        title: 'Outcome',
        kind: 'tags',
        sortBy: (run) => `${run.outcome} ${run.status}`,
        cell: (run) => [
          outcomeTag(run),
          ...troubleTags(run),
          run.keptAs === 'slow' && tag('kept as slow'),
          run.failure && html('span', { class: 'aside minor' }, failureText(run)),
        ],
      },
      {
        title: 'Methods',
        kind: 'number minor',
        sortBy: (run) => run.calls,
        cell: (run) => [String(run.calls)],
      },
      {
        title: 'Duration',
        kind: 'metered',
        sortBy: (run) => run.duration,
        cell: (run) => metered(duration(run.duration), timeOf(run) / longest),
      },
    ],
    order,
  );
  return {
    element: table.element,
    show(runs) {
      longest = runs.reduce((most, run) => Math.max(most, timeOf(run)), 0);
      table.show(runs);
    },
  };
}

function isTroubled({ outcome, retries, fallbacks, failures, repetitions }: ListedRun): boolean {
  const troubles = retries + fallbacks + failures + repetitions.length;
  return outcome === 'failed' || outcome === 'cancelled' || troubles > 0;
}

function isWanted(run: ListedRun): boolean {
  const { status, outcome, traceId } = run;
  return matches(
    settings.filter,
    runTitle(run),
    runSubtitle(run),
    status,
    outcome,
    traceId,
    failureText(run),
  );
}
