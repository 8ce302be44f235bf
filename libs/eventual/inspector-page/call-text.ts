import type { Stretch, Timeline } from '../src/inspect/timeline.js';
import { tag } from './dom.js';
import { count, duration, errorText } from './format.js';

export type Row = Timeline['rows'][number];

export function startOf({ stretches }: Row): number | undefined {
  return stretches[0]?.start;
}

/** From the first attempt to the result, as in events. */
export function ownTime(row: Row): number | undefined {
  const start = startOf(row);
  return start === undefined || row.end === undefined ? undefined : row.end - start;
}

/** All that the bars say by colour, in words. */
export function callTags(row: Row): (HTMLElement | false)[] {
  const { attempts, outcome, stretches } = row;
  const has = (test: (stretch: Stretch) => boolean): boolean => stretches.some(test);
  return [
    row.call > 0 && tag('provider'),
    attempts > 1 && tag(count(attempts - 1, 'retry', 'retries'), 'warning'),
    has((each) => each.outcome === 'timedOut') && tag('timed out', 'failed'),
    has((each) => each.kind === 'fallback') && tag('fell back', 'warning'),
    outcome === undefined && tag(attempts > 0 ? 'running' : 'waiting', 'open'),
    outcome !== undefined && outcome !== 'succeeded' && tag(outcome, outcome),
    has((each) => each.kind === 'disposal' && !!each.error) && tag('disposal failed', 'failed'),
  ];
}

export function callDetails(row: Row): [term: string, text: string][] {
  const { key, requested, end, outcome, error, lateError, attempts, stretches } = row;
  const facts: [string, string][] = [['Method', row.name]];
  if (key !== undefined) facts.push(['Key', key]);
  const waitedUntil = startOf(row) ?? end;
  if (waitedUntil !== undefined) facts.push(['Waited', duration(waitedUntil - requested)]);

  // Of very many attempts, the first and the last few are kept.
  const dropped = attempts - stretches.filter(({ kind }) => kind === 'attempt').length;
  stretches.forEach((stretch, at) => {
    const number = at === 0 ? 1 : at + 1 + dropped;
    const terms = { attempt: `Attempt ${number}`, fallback: 'Fallback', disposal: 'Disposal' };
    facts.push([terms[stretch.kind], stretchText(stretch)]);
  });
  if (outcome === 'skipped') facts.push(['Skipped', `a need failed with ${errorText(error!)}`]);
  if (lateError) facts.push(['Afterwards', `an abandoned attempt threw ${errorText(lateError)}`]);
  return facts;
}

function stretchText({ start, end, outcome, error }: Stretch): string {
  if (end === undefined) return 'still running';
  const text = `${outcome === 'timedOut' ? 'timed out' : outcome} after ${duration(end - start)}`;
  return error ? `${text}: ${errorText(error)}` : text;
}
