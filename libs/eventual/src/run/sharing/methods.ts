import { isMap, isSet } from 'node:util/types';
import type { Binding } from '../../graph/binding.js';
import { allNodes, type Graph, type Node } from '../../graph/node.js';
import { isJoint, makerOf } from '../../graph/sources.js';
import { Equality } from '../../policies/equality.js';

/** What batches and caches must know of one node. */
export interface Profile {
  /** The same object for the same method in every component of the application. */
  readonly method: object;
  /** Whether a root run and its descendants can ask for the batched method only here, and only once. */
  readonly isOnlyCaller: boolean;
  /** The position of the `batched` need, or -1. */
  readonly batchedAt: number;
  /** By need: whether its value is known to be equal only to itself. */
  readonly isUnique: readonly boolean[];
  /** By need: whether it is a collection, which each run gathers anew. */
  readonly isCollection: readonly boolean[];
}

/** The methods of one application, as far as calls of theirs in different runs concern one another. */
export class Methods {
  readonly equality = new Equality();
  /** Whether any needs are compared. Until then, no run pays for marking its values. */
  private comparesNeeds = false;
  private readonly profiles = new WeakMap<Node, Profile>();
  private readonly identities = new Map<unknown, Map<unknown, object>>();

  /** A component has been built, with these singletons. */
  admit(graph: Graph, singletons: Iterable<unknown>): void {
    this.comparesNeeds ||= allNodes(graph).some(isJoint);
    for (const singleton of singletons) this.equality.markUnique(singleton);
  }

  /** Two transactions may look alike, and may reach a method as an input or inside another value. */
  madeDisposable(value: unknown): void {
    if (this.comparesNeeds) this.equality.markUnique(value);
  }

  profileOf(node: Node): Profile {
    let profile = this.profiles.get(node);
    if (!profile) {
      const binding = node.binding!;
      const batchedAt = binding.needs.findIndex(({ form }) => form === 'batched');
      profile = {
        method: this.identityOf(binding),
        isOnlyCaller: batchedAt >= 0 && this.isOnlyCaller(node),
        batchedAt,
        isUnique: node.args.map((arg) => 'of' in arg && isUnique(makerOf(arg.of))),
        isCollection: node.args.map((arg) => 'of' in arg && makerOf(arg.of).kind === 'collection'),
      };
      this.profiles.set(node, profile);
    }
    return profile;
  }

  /** The shape that `value` has as the value of the node's need at `position`. */
  shapeAt(node: Node, position: number, value: unknown): string {
    const { equality } = this;
    const { isUnique, isCollection } = this.profileOf(node);
    if (isUnique[position]) return equality.identityOf(value);
    const isGathered = isCollection[position] && (isSet(value) || isMap(value));
    return equality.shapeOf(isGathered ? [...value] : value);
  }

  private isOnlyCaller(node: Node): boolean {
    const { kind, children, nodes } = node.graph;
    const method = this.identityOf(node.binding!);
    const mayAskToo = (other: Node): boolean =>
      other.args.some(({ form }) => form === 'provider') ||
      (other !== node && isJoint(other) && this.identityOf(other.binding!) === method);
    return kind === 'component' && children.size === 0 && !nodes.some(mayAskToo);
  }

  /** Each component reads its declarations anew, so it is not the binding that tells the method. */
  private identityOf({ method, module, named, key, compute }: Binding): object {
    const [holder, name] = method ? [module, method.name] : [named ? key : compute, undefined];
    if (!this.identities.has(holder)) this.identities.set(holder, new Map());
    const byName = this.identities.get(holder)!;
    if (!byName.has(name)) byName.set(name, {});
    return byName.get(name)!;
  }
}

function isUnique({ kind, policies }: Node): boolean {
  return ['provider', 'scoped', 'module', 'value'].includes(kind) || policies.dispose !== undefined;
}
