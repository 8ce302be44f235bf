import type { GraphDescription } from '../src/describe/description.js';
import type { KeptRun, RunSummary, Statistics, Timeline } from '../src/inspect/timeline.js';

export const fetchGraphs = (): Promise<GraphDescription[]> => get('graphs');
export const fetchStatistics = (): Promise<Statistics> => get('statistics');
export const fetchRun = (id: number): Promise<Timeline> => get(`runs/${id}`);

export type ListedRun = RunSummary & Partial<KeptRun>;

/** The recent runs and the kept ones, newest first. */
export async function fetchRuns(): Promise<ListedRun[]> {
  const lists = await Promise.all([get<KeptRun[]>('kept'), get<RunSummary[]>('runs')]);
  // A run may have rolled off between the two answers, and be in both.
  const byId = new Map(lists.flat().map((run) => [run.id, run]));
  return [...byId.values()].sort((a, b) => b.id - a.id);
}

/** Relative to the page, so that prefixes and proxies hold, and with its query, for guards. */
async function get<T>(path: string): Promise<T> {
  const url = new URL(location.href);
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${path}`;
  const response = await fetch(url).catch(() => {
    throw new Error('The application does not answer.');
  });
  if (response.ok) return (await response.json()) as T;
  throw new Error(
    response.status === 404
      ? 'That run is not among the recent ones.'
      : `The application answered with status ${response.status}.`,
  );
}
