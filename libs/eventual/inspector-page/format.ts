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

export function percent(part: number, whole: number): string {
  return `${Math.round((100 * part) / whole)}%`;
}

/** The route of a request's run, and otherwise the component. */
export function runTitle(run: RunSummary): string {
  return run.origin ?? graphName(run);
}

/** What the title leaves out of the component and its entry points. */
export function runSubtitle({ origin, name, entryPoints }: RunSummary): string {
  const asked = entryPoints.join(', ');
  if (origin !== undefined) return asked === '' ? name : `${name} → ${asked}`;
  return asked && `${entryPoints.length === 1 ? 'entry point' : 'entry points'} ${asked}`;
}

export function outcomeTag({ outcome, status }: RunSummary): HTMLElement {
  if (status === undefined) return tag(outcome, outcome);
  const isClientError = status >= 400 && status < 500;
  return tag(`${status} ${outcome}`, isClientError ? 'warning' : outcome);
}

/** Why the run did not succeed, in a sentence. */
export function failureText({ outcome, failure, status, origin }: RunSummary): string | undefined {
  if (outcome === 'succeeded' || outcome === 'open') return undefined;
  if (failure) {
    const { entryPoint, error, method, input } = failure;
    if (input !== undefined) return `The input ${input} was refused.`;
    if (method !== undefined) return `${method} failed with ${errorText(error)}.`;
    return `The entry point ${entryPoint} ended with ${errorText(error)}.`;
  }
  if (outcome === 'cancelled') {
    return origin === undefined ? 'It was closed early.' : 'The request ended before its response.';
  }
  return status !== undefined && status >= 400
    ? `No entry point failed: the ${status} came from a guard, a pipe or the handler.`
    : undefined;
}

export function troubleTags({
  retries,
  fallbacks,
  failures,
  repetitions,
}: RunSummary): (HTMLElement | false)[] {
  return [
    failures > 0 && tag(count(failures, 'failure'), 'failed'),
    retries > 0 && tag(count(retries, 'retry', 'retries'), 'warning'),
    fallbacks > 0 && tag(count(fallbacks, 'fallback'), 'warning'),
    repetitions.length > 0 && tag('N+1', 'warning'),
  ];
}
