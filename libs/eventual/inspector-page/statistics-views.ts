import { routeOf, type Figures, type MethodFigures } from '../src/inspect/timeline.js';
import type { RouteFigures, Statistics } from '../src/inspect/timeline.js';
import { fetchRuns, fetchStatistics, type ListedRun } from './api.js';
import { html, metered, searchBox, tag, type Child } from './dom.js';
import { count, duration, percent } from './format.js';
import { liveSwitch, showLive } from './live.js';
import { runTable } from './run-list-view.js';
import { matches, Table, type Column, type Order } from './table.js';

/** Kept while the user looks at something else. */
const filters = { Routes: '', Methods: '' };
const routeOrder: Order = { title: 'p95', reversed: false };
const methodOrder: Order = { title: 'p95', reversed: false };
const runOrder: Order = { title: 'Duration', reversed: false };

export function routesView(leaving: AbortSignal): Promise<HTMLElement> {
  const columns: Column<RouteFigures>[] = [
    {
      title: 'Route',
      kind: 'subject',
      sortBy: ({ route }) => route,
      cell: (each) => [
        html('a', { href: hrefOf(each) }, each.route),
        each.methods.some(({ repeated }) => repeated > 0) && tag('N+1', 'warning'),
        !each.route.startsWith(each.component) && html('span', { class: 'aside' }, each.component),
      ],
    },
    ...figureColumns('Runs'),
    {
      title: 'Slowest on the critical path',
      kind: 'minor culprit',
      sortBy: (each) => culpritOf(each)?.name ?? '',
      cell: (each) => [culpritOf(each)?.name],
    },
  ];
  const select = ({ routes }: Statistics): RouteFigures[] =>
    routes.filter(({ route, component }) => matches(filters.Routes, route, component));
  return listView('Routes', new Table(columns, routeOrder), select, leaving);
}

export function methodsView(leaving: AbortSignal): Promise<HTMLElement> {
  const select = ({ methods }: Statistics): MethodFigures[] =>
    methods.filter(({ name, key, graph }) => matches(filters.Methods, name, key, graph));
  return listView('Methods', methodTable(), select, leaving);
}

/** The methods of one route, and those of its runs that are still kept. */
export async function routeView(hash: string, leaving: AbortSignal): Promise<HTMLElement> {
  const [methods, runs] = [methodTable(), runTable(runOrder)];
  const [title, status] = [html('h1'), html('p', { class: 'facts' })];
  const load = (): Promise<[Statistics, ListedRun[]]> =>
    Promise.all([fetchStatistics(), fetchRuns()]);
  const show = ([{ routes }, all]: [Statistics, ListedRun[]]): void => {
    const route = routes.find((each) => hrefOf(each) === hash);
    if (!route) throw new Error('That route has had no run since the application started.');
    title.textContent = route.route;
    status.textContent = [
      route.component,
      count(route.count, 'run'),
      `${route.failures} failed`,
      `median ${duration(route.median)}`,
      `p95 ${duration(route.p95)}`,
    ].join(' · ');
    methods.show(route.methods);
    runs.show(all.filter((run) => routeOf(run) === route.route && run.name === route.component));
  };
  await showLive(load, show, status, leaving);
  return html(
    'div',
    { class: 'view' },
    html(
      'header',
      {},
      html('div', {}, title, status),
      html('div', { class: 'controls' }, liveSwitch()),
    ),
    html('section', { class: 'card half', 'aria-label': 'Its methods' }, methods.element),
    html('section', { class: 'card half', 'aria-label': 'Its runs' }, runs.element),
  );
}

async function listView<Item>(
  title: keyof typeof filters,
  table: Table<Item>,
  select: (statistics: Statistics) => Item[],
  leaving: AbortSignal,
): Promise<HTMLElement> {
  let statistics: Statistics;
  const status = html('p', { class: 'facts' });
  const empty = html('p', { class: 'empty' });
  const render = (): void => {
    const items = select(statistics);
    table.show(items);
    status.textContent =
      `Counts since the start. ${title === 'Methods' ? 'Own times' : 'Times'} of the latest 500.` +
      (statistics.isPartial ? ' Some are left out, because there are too many.' : '');
    empty.hidden = items.length > 0;
    empty.textContent =
      statistics.routes.length > 0 ? 'Nothing matches.' : 'No run has closed yet.';
  };
  await showLive(fetchStatistics, (latest) => ((statistics = latest), render()), status, leaving);
  const search = searchBox('Filter by name', filters[title], (text) => {
    filters[title] = text;
    render();
  });
  return html(
    'div',
    { class: 'view' },
    html(
      'header',
      {},
      html('div', {}, html('h1', {}, title), status),
      html('div', { class: 'controls' }, liveSwitch(), search),
    ),
    html('div', { class: 'card' }, table.element, empty),
  );
}

function methodTable(): Table<MethodFigures> {
  const columns: Column<MethodFigures>[] = [
    {
      title: 'Method',
      kind: 'subject',
      sortBy: ({ name }) => name,
      cell: (each) => [
        html('strong', {}, ...breakable(each.name)),
        ...methodTags(each),
        html('span', { class: 'aside' }, each.graph),
      ],
    },
    ...figureColumns('Calls'),
    {
      title: 'Adds to a run',
      kind: 'number minor',
      sortBy: addedTime,
      cell: (each) => [each.critical > 0 ? duration(addedTime(each)) : '–'],
    },
    {
      title: 'Critical path',
      kind: 'metered',
      sortBy: ({ critical, runs }) => critical / runs,
      cell: ({ critical, runs }) => metered(percent(critical, runs), critical / runs),
    },
  ];
  return new Table(columns, methodOrder);
}

function figureColumns(counted: string): Column<Figures>[] {
  const column = (
    title: string,
    field: keyof Figures,
    kind: string,
    cell: (value: number) => Child,
  ): Column<Figures> => ({
    title,
    kind,
    sortBy: (figures) => figures[field],
    cell: (figures) => [cell(figures[field])],
  });
  return [
    column(counted, 'count', 'number minor', String),
    column('Failures', 'failures', 'number minor', (failures) =>
      html('span', { class: failures > 0 ? 'bad' : 'muted' }, String(failures)),
    ),
    column('Median', 'median', 'number', duration),
    column('p95', 'p95', 'number', duration),
  ];
}

function methodTags({ repeated, batched, cacheHits, cacheMisses, hedges }: MethodFigures): Child[] {
  const lookups = cacheHits + cacheMisses;
  return [
    repeated > 0 && tag('N+1', 'warning'),
    batched > 0 && tag('batched', 'open'),
    lookups > 0 && tag(`${percent(cacheHits, lookups)} cache hits`, 'succeeded'),
    hedges > 0 && tag(count(hedges, 'hedge'), 'warning'),
  ];
}

/** Its mean time on the critical path, over the runs that called it. */
function addedTime({ criticalTime, runs }: MethodFigures): number {
  return criticalTime / runs;
}

/** On a phone, a long name should break after its class and not within a word. */
function breakable(name: string): Child[] {
  return name.split(/(?<=\.)/).flatMap((part) => [part, html('wbr')]);
}

/** The method to look at first. It goes by total time, for a median would hide one that stalls. */
function culpritOf({ methods }: RouteFigures): MethodFigures | undefined {
  return methods
    .filter(({ critical }) => critical > 0)
    .sort((a, b) => b.criticalTime - a.criticalTime)[0];
}

function hrefOf({ component, route }: RouteFigures): string {
  return `#/routes/${encodeURIComponent(component)}/${encodeURIComponent(route)}`;
}
