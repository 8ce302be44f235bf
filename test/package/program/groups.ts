import { bootChecks } from './boot.checks.js';
import { componentChecks } from './component.checks.js';
import { lifecycleChecks } from './lifecycle.checks.js';
import { requestChecks } from './request.checks.js';
import { subpathChecks } from './subpath.checks.js';
import { transportChecks } from './transport.checks.js';
import { wiringChecks } from './wiring.checks.js';

const GROUPS = {
  boot: bootChecks,
  wiring: wiringChecks,
  component: componentChecks,
  request: requestChecks,
  lifecycle: lifecycleChecks,
  subpath: subpathChecks,
  transport: transportChecks,
};

const TIME_LIMIT = 30_000;

/** Gives every check to a test runner. */
export function register(
  test: (name: string, check: () => Promise<void>, timeout: number) => unknown,
): void {
  for (const [group, checks] of Object.entries(GROUPS)) {
    for (const [name, check] of Object.entries(checks)) {
      test(`${group}: ${name}`, check, TIME_LIMIT);
    }
  }
}
