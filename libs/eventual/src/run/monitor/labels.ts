import { describeGraph, type GraphDescription } from '../../describe/description.js';
import type { Graph, Node } from '../../graph/node.js';
import type { MethodInfo, RunInfo } from './events.js';

/** What the events of every run of a graph share, made when first needed. */
export class Labels {
  private description?: GraphDescription;
  private readonly methods: MethodInfo[] = [];

  constructor(readonly graph: Graph) {}

  describe(): GraphDescription {
    return (this.description ??= describeGraph(this.graph));
  }

  method(node: Node): MethodInfo {
    return (this.methods[node.id] ??= { id: node.id, name: node.name, key: node.keyName });
  }

  entryPoint(node: Node): string {
    for (const [name, each] of this.graph.entryPoints) if (each === node) return name;
    return node.name;
  }
}

let lastRunId = 0;

export class Info implements RunInfo {
  readonly id = ++lastRunId;
  readonly name: string;
  readonly kind: RunInfo['kind'];
  readonly #labels: Labels;

  constructor(
    labels: Labels,
    readonly parent?: RunInfo,
  ) {
    this.name = labels.graph.name;
    this.kind = labels.graph.kind;
    this.#labels = labels;
  }

  get graph(): GraphDescription {
    return this.#labels.describe();
  }
}
