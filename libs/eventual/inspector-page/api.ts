import type { GraphDescription } from '../src/describe/description.js';
import type { RunSummary, Timeline } from '../src/inspect/timeline.js';

export const fetchGraphs = (): Promise<GraphDescription[]> => get('graphs');
export const fetchRuns = (): Promise<RunSummary[]> => get('runs');
export const fetchRun = (id: number): Promise<Timeline> => get(`runs/${id}`);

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
