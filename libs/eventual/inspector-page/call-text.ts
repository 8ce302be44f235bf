import type { Row, Stretch, Wait } from '../src/inspect/timeline.js';
import { tag } from './dom.js';
import { count, duration, errorText } from './format.js';

const CACHE_TAGS = { hit: 'cache hit', joined: 'joined a call', miss: 'cache miss' };
const CACHE_TEXTS = {
  hit: 'had the value',
  joined: 'an equal call was under way, and this one shared its result',
  miss: 'had no value',
};

export function startOf({ stretches }: Row): number | undefined {
  return stretches[0]?.start;
}

/** Those after its first attempt began. */
export function waitsWithin(row: Row): Wait[] {
  const start = startOf(row) ?? Infinity;
  return row.waits.filter((wait) => wait.for !== 'needs' && wait.end > start);
}

export function waitText(wait: Wait): string {
  const time = duration(wait.end - wait.start);
  switch (wait.for) {
    case 'needs':
    case 'value':
      return wait.name === undefined ? time : `${time} for ${wait.name}`;
    case 'child':
      return `${time} for runs of ${wait.name ?? 'a subcomponent'}`;
    case 'place':
      return `${time} for a place under concurrency`;
    case 'batch':
      return `${time} for its batch to be sent`;
  }
}

/** All that the bars say by colour, in words. */
export function callTags(row: Row): (HTMLElement | false)[] {
  const { attempts, outcome, stretches, retries, hedges, batch, cache, overBudget } = row;
  const has = (test: (stretch: Stretch) => boolean): boolean => stretches.some(test);
  return [
    row.call > 0 && tag('provider'),
    batch !== undefined && tag(`batch of ${batch.size}`, 'open'),
    cache !== undefined && tag(CACHE_TAGS[cache], cache === 'miss' ? '' : 'succeeded'),
    retries > 0 && tag(count(retries, 'retry', 'retries'), 'warning'),
    hedges > 0 && tag('hedged', 'warning'),
    overBudget !== undefined && tag('over budget', 'warning'),
    has((each) => each.outcome === 'timedOut') && tag('timed out', 'failed'),
    has((each) => each.kind === 'fallback') && tag('fell back', 'warning'),
    outcome === undefined && tag(attempts > 0 ? 'running' : 'waiting', 'open'),
    outcome !== undefined && outcome !== 'succeeded' && tag(outcome, outcome),
    has((each) => each.kind === 'disposal' && !!each.error) && tag('disposal failed', 'failed'),
  ];
}

export function callDetails(row: Row): [term: string, text: string][] {
  const { key, requested, end, outcome, error, lateError, attempts, stretches, waits } = row;
  const facts: [string, string][] = [['Method', row.name]];
  if (key !== undefined) facts.push(['Key', key]);
  if (waits.length === 0 && end !== undefined) facts.push(['Waited', duration(end - requested)]);
  for (const wait of waits) facts.push(['Waited', waitText(wait)]);
  facts.push(...sharingDetails(row));

  // Of very many attempts, the first and the last few are kept.
  const dropped = Math.max(0, attempts - stretches.filter(({ kind }) => kind === 'attempt').length);
  stretches.forEach((stretch, at) => {
    const number = at === 0 ? 1 : at + 1 + dropped;
    const attempt = `Attempt ${number}${stretch.hedge ? ' (hedge)' : ''}`;
    const terms = { attempt, fallback: 'Fallback', disposal: 'Disposal' };
    facts.push([terms[stretch.kind], stretchText(stretch)]);
  });
  if (outcome === 'skipped') facts.push(['Skipped', `a need failed with ${errorText(error!)}`]);
  if (lateError) facts.push(['Afterwards', `an abandoned attempt threw ${errorText(lateError)}`]);
  if (row.critical)
    facts.push(['Critical path', `${duration(row.criticalTime)} of the run's time`]);
  return facts;
}

function sharingDetails({ batch, cache, overBudget }: Row): [term: string, text: string][] {
  const facts: [string, string][] = [];
  if (batch) {
    const shared = batch.shared ? `, shared by ${count(batch.runs, 'run')}` : '';
    facts.push(['Batch', count(batch.size, 'key') + shared]);
  }
  if (cache) facts.push(['Cache', CACHE_TEXTS[cache]]);
  if (overBudget) facts.push(['Budget', `used up, so there was no ${overBudget}`]);
  return facts;
}

function stretchText({ start, end, outcome, error }: Stretch): string {
  if (end === undefined) return 'still running';
  const text = `${outcome === 'timedOut' ? 'timed out' : outcome} after ${duration(end - start)}`;
  return error ? `${text}: ${errorText(error)}` : text;
}
