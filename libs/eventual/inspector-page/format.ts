import type { ErrorLabel } from '../src/errors/error-label.js';
import type { RunSummary } from '../src/inspect/timeline.js';
import { tag } from './dom.js';

export function duration(time: number): string {
  if (time >= 1000) return `${(time / 1000).toFixed(2)} s`;
  if (time < 0.05) return '<0.1 ms';
  return `${time.toFixed(time < 100 ? 1 : 0)} ms`;
}

export function clock(time: number): string {
  return new Date(time).toLocaleTimeString(undefined, { hourCycle: 'h23' });
}

export function count(number: number, one: string, many = `${one}s`): string {
  return `${number} ${number === 1 ? one : many}`;
}

export function errorText({ type, code }: ErrorLabel): string {
  return code === undefined ? type : `${type} (${code})`;
}

export function graphName({ kind, name }: Pick<RunSummary, 'kind' | 'name'>): string {
  return kind === 'boot' ? 'Boot' : name;
}

export function outcomeTag({ outcome }: RunSummary): HTMLElement {
  return tag(outcome, outcome);
}

export function troubleTags({ retries, fallbacks, failures }: RunSummary): (HTMLElement | false)[] {
  return [
    failures > 0 && tag(count(failures, 'failure'), 'failed'),
    retries > 0 && tag(count(retries, 'retry', 'retries'), 'warning'),
    fallbacks > 0 && tag(count(fallbacks, 'fallback'), 'warning'),
  ];
}
