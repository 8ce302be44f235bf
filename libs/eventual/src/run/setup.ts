import type { RunPolicies } from '../graph/run-options.js';
import type { Elements } from './each.js';
import type { Labels } from './monitor/labels.js';
import type { ParentLink } from './parent-link.js';
import type { RunRegistry } from './run-registry.js';
import type { Settings } from './settings.js';

/** What every run of one graph is set up with. */
export interface Setup<Run> {
  readonly name: string;
  readonly registry: RunRegistry;
  readonly labels: Labels;
  readonly policies: RunPolicies;
  readonly settings: Settings;
  childHandle?(parent: ParentLink<Run>): unknown;
  elements?(parent: ParentLink<Run>): Elements;
}

/**
 * How a run is asked for values. `produce` asks once and then closes it. `start` asks at any time,
 * and a boot counts as that. A `request` does too, and each method sees the context of its asker.
 */
export type Use = 'produce' | 'start' | 'request';

/** The origin of a run that serves no request. */
export class NoRequest {}
