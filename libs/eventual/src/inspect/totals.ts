import type { NodeDescription } from '../describe/description.js';
import { MethodTally, Tally } from './tally.js';
import { routeOf, type MethodFigures, type RunSummary, type Statistics } from './timeline.js';

const MOST_ROUTES = 500;
/** Counted over all routes, and the list of all methods too. */
const MOST_METHODS = 5_000;

type Methods = Map<NodeDescription, MethodTally>;

interface Route {
  readonly route: string;
  readonly component: string;
  readonly runs: Tally;
  readonly methods: Methods;
}

/** Sums up every run that has closed, by route and by method, in bounded memory. */
export class Totals {
  private readonly routes = new Map<string, Route>();
  private readonly methods: Methods = new Map();
  private room = MOST_METHODS;
  private isPartial = false;

  add(run: RunSummary, methods: readonly MethodTally[]): void {
    const route = this.routeFor(run);
    route?.runs.add(run.duration, run.outcome === 'failed');
    for (const tally of methods) {
      this.merge(this.methods, tally);
      if (route) this.merge(route.methods, tally);
    }
  }

  statistics(): Statistics {
    const figuresOf = (methods: Methods): MethodFigures[] =>
      Array.from(methods.values(), (tally) => tally.figures());
    const routes = Array.from(this.routes.values(), ({ route, component, runs, methods }) => ({
      route,
      component,
      ...runs.figures(),
      methods: figuresOf(methods),
    }));
    return { routes, methods: figuresOf(this.methods), isPartial: this.isPartial };
  }

  private routeFor(run: RunSummary): Route | undefined {
    const [route, component] = [routeOf(run), run.name];
    const key = `${route}\n${component}`;
    if (!this.routes.has(key)) {
      if (this.routes.size === MOST_ROUTES) return void (this.isPartial = true);
      this.routes.set(key, { route, component, runs: new Tally(), methods: new Map() });
    }
    return this.routes.get(key);
  }

  private merge(methods: Methods, tally: MethodTally): void {
    const { graph, node } = tally;
    if (!methods.has(node)) {
      if (this.room-- <= 0) return void (this.isPartial = true);
      methods.set(node, new MethodTally(graph, node));
    }
    methods.get(node)!.merge(tally);
  }
}
