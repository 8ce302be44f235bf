import type { ProblemDraft } from '../errors/problem.js';
import { optional, toAsk, type Ask } from '../keys/ask.js';
import { isCollection, keyName, type Key } from '../keys/key.js';
import type { Binding } from './binding.js';
import { asValue, type Borrower } from './borrower.js';
import { duplicateMapKeys, gather, lazyEntries, shareOf } from './collections.js';
import type { Share, Sources } from './collections.js';
import { childKey, duplicateKey, missingKey, reboundKey, withSuggestions } from './problems.js';
import type { Hint } from './problems.js';
import type { Linker, Resolver } from './linker.js';
import { first, Node, type Argument, type Graph } from './node.js';
import type { Outside } from './outside.js';
import { ownBinding } from './own-binding.js';
import { neededAtBoot } from './placement-problems.js';

/** What asks: a node, or an entry point. */
export type Source = Node | { readonly name: string };

const ABSENT: Argument<Node> = { form: 'absent' };

/** Bindings that see one another: those of a component, or of one boot graph. */
export class BindingScope implements Resolver {
  readonly bound = new Map<Key, Node>();
  readonly shares = new Map<Key, Share[]>();
  private readonly children: BindingScope[] = [];
  private readonly found = new Map<Key, Node>();
  private readonly foundScoped = new Map<Key, Node>();
  private readonly gathered = { value: new Map<Key, Node>(), settled: new Map<Key, Node>() };
  private readonly selves = new Map<object, Node>();
  private readonly hints = new Map<Key, Hint>();
  /** The first declaration that could not be read, and so may be where a missing key was meant to be. */
  private gap: ProblemDraft | undefined;

  readonly graph: Graph;
  protected readonly linker: Linker;
  private readonly parent: BindingScope | undefined;
  /** The scope in whose name problems are reported. */
  private readonly original: BindingScope;

  constructor(
    private readonly borrower: Borrower,
    private readonly outside: Outside,
    { parent, original }: { parent?: BindingScope; original?: BindingScope } = {},
  ) {
    this.graph = borrower.graph;
    this.linker = borrower.linker;
    this.parent = parent;
    this.original = original ?? this;
    parent?.children.push(this);
  }

  add(binding: Binding): Node {
    const { key, part } = binding;
    const node = this.create(binding);
    this.reportOwnProblems(node);
    if (binding.unreadable) this.gap ??= binding.problems?.[0];
    if (key === undefined) return node;
    if (!part) return this.bind(key, node);
    if (!this.shares.has(key)) this.shares.set(key, []);
    this.shares.get(key)!.push(shareOf(node));
    return node;
  }

  bind(key: Key, node: Node): Node {
    const earlier = this.bound.get(key);
    const inherited = this.parent?.boundHereOrAbove(key);
    if (earlier) this.report(duplicateKey(key, earlier.name, node.name), earlier);
    else if (inherited) this.report(reboundKey(key, inherited, node), node);
    if (!earlier) this.bound.set(key, node);
    return node;
  }

  /** Call once every binding that the scope can see has been added. */
  checkMapKeys(): void {
    for (const [key, own] of this.shares) {
      const given = this.boundHereOrAbove(key) ? [] : (this.outside.contents?.(key) ?? []);
      const earlier = [...given, ...this.inheritedShares(key)];
      for (const [node, problem] of duplicateMapKeys(key, this.unpooled(own), earlier)) {
        this.report(problem, node);
      }
    }
  }

  link(node: Node): void {
    const { method, needs } = node.binding!;
    if (method && 'self' in method) {
      node.owner = this.nodeForSelf(method.self);
    } else if (method) {
      const argument = this.resolve(toAsk(method.owner), node, true);
      if ('of' in argument) node.owner = argument.of;
    }
    if (node.owner) node.waitsFor.push(node.owner);
    for (const ask of needs) node.take(this.resolve(ask, node));
  }

  sketch(node: Node): void {
    for (const { key, form } of node.binding!.needs) {
      if (form === 'scoped') continue;
      const own = [this.bound.get(key), ...(this.shares.get(key) ?? []).map((share) => share.node)];
      const edge = form === 'lazy' || form === 'provider' || form === 'settled' ? form : 'value';
      for (const of of own) if (of) node.take({ form: edge, of });
    }
  }

  /** A node whose value is what `ask` asks for, needed by the entry point `name`. */
  entry(name: string, ask: Ask, asker?: Node): Node {
    const argument = this.resolve(ask, asker ?? { name });
    const node =
      argument.form === 'value'
        ? argument.of
        : new Node(this.graph, 'adapter', name).take(argument).computes(first);
    this.linker.reach(node, asker ?? name);
    return node;
  }

  /** A node that is linked once it is reached. Nothing finds it by its key. */
  protected create(binding: Binding): Node {
    const node = new Node(this.graph, binding.kind, binding.name);
    node.key = binding.key;
    node.binding = binding;
    node.compute = binding.compute;
    this.linker.register(node, this);
    return node;
  }

  /** Undoes the adding of nodes that nothing has reached. */
  protected drop(idle: ReadonlySet<Node>): void {
    const all = new Set(
      [...idle].flatMap((node) => [node, node.binding?.part ? shareOf(node).node : node]),
    );
    for (const node of idle) {
      const key = node.key!;
      this.linker.forget(node);
      if (this.bound.get(key) === node) this.bound.delete(key);
      const shares = this.shares.get(key)?.filter((share) => !all.has(share.node));
      if (shares) this.shares.set(key, shares);
    }
    this.graph.remove(all);
  }

  /** The node that has the key's value, unless that comes from outside. */
  protected locate(key: Key): Node | undefined {
    return this.boundHereOrAbove(key);
  }

  protected sharesOf(key: Key): Share[] {
    const shares = [...this.inheritedShares(key), ...this.unpooled(this.shares.get(key) ?? [])];
    // A private contribution keeps its place among the exposed ones.
    return shares.sort((a, b) => a.node.id - b.node.id);
  }

  protected resolve(ask: Ask, asker: Source, forOwner = false): Argument<Node> {
    const { key, form } = ask;
    if (key === AbortSignal) return { form: 'signal' };
    if (form === 'each' || (this.graph.kind === 'boot' && ownBinding(key))) {
      this.report(neededAtBoot(asker.name, ask), asker);
      return ABSENT;
    }
    if (form === 'lazyEach') return lazyEntries(this.sources(key, asker));
    if (form === 'settledEach')
      return { form: 'value', of: this.collection(key, asker, 'settled') };

    const node =
      form !== 'scoped' && isCollection(key)
        ? this.collection(key, asker, 'value')
        : this.find(ask, asker, forOwner);
    if (!node) return ABSENT;
    node.required ||= !ask.optional;
    if (form === 'value' && this.locate(key)?.kind === 'subcomponent')
      return { form: 'child', of: node };
    return { form: form === 'scoped' || form === 'batched' ? 'value' : form, of: asValue(node) };
  }

  protected reportOwnProblems(node: Node): void {
    for (const problem of node.binding!.problems ?? []) this.report(problem, node);
  }

  protected report(problem: ProblemDraft, at: Source): void {
    this.linker.report(this.original.graph, problem, at instanceof Node ? at : at.name);
  }

  protected warn(problem: ProblemDraft, at: Source): void {
    this.linker.warn(this.original.graph, problem, at instanceof Node ? at : at.name);
  }

  private find(ask: Ask, asker: Source, forOwner: boolean): Node | undefined {
    const found = ask.form === 'scoped' ? this.foundScoped : this.found;
    const bound = ask.form === 'scoped' ? undefined : this.locate(ask.key);
    if (bound) return this.borrower.view(bound);
    if (found.has(ask.key)) return found.get(ask.key);

    const answer = this.outside.find(ask, { name: asker.name, graph: this.graph, forOwner });
    if (answer instanceof Node) {
      found.set(ask.key, answer);
      return answer;
    }
    if (answer) this.report(answer, asker);
    else if (!ask.optional) this.original.reportMissing(ask, asker);
    // One report is enough for a class, however many of its methods are needed.
    if (forOwner) found.set(ask.key, new Node(this.graph, 'module', keyName(ask.key)));
    return undefined;
  }

  private reportMissing(ask: Ask, asker: Source): void {
    const { key } = ask;
    const inChild = this.boundBelow(key);
    if (inChild) return this.report(childKey(asker.name, ask, this.graph.name, inChild), asker);

    if (!this.hints.has(key)) this.hints.set(key, this.hintFor(key, asker));
    const hint = this.hints.get(key)!;
    const gap = this.lineage().find((scope) => scope.gap)?.gap;
    if (gap && !hint.because) this.linker.blame(gap, keyName(key));
    else this.report(missingKey(asker.name, ask, hint), asker);
  }

  private hintFor(key: Key, asker: Source): Hint {
    const binding = asker instanceof Node ? asker.binding : undefined;
    const hint = this.outside.hint(key, this.graph, binding);
    if (hint.because) return hint;
    const known = this.linker.candidates(() => [
      ...this.lineage().flatMap((scope) => [
        // What needs the missing key cannot be what was meant by it.
        ...[...scope.bound].flatMap(([other, { binding }]) =>
          binding?.needs.some((need) => need.key === key) ? [] : [other],
        ),
        ...scope.shares.keys(),
      ]),
      ...this.outside.known(),
    ]);
    return withSuggestions(hint, key, known);
  }

  private boundBelow(key: Key): Node | undefined {
    const below = [...this.children];
    for (const scope of below) {
      if (scope.bound.has(key)) return scope.bound.get(key);
      for (const child of scope.children) below.push(child);
    }
    return undefined;
  }

  private collection(key: Key, asker: Source, form: 'value' | 'settled'): Node {
    let node = this.gathered[form].get(key);
    if (!node) {
      const sources = this.sources(key, asker);
      const whole = form === 'value' && sources.shares.length === 0 ? sources.base : undefined;
      node = whole ?? gather(this.graph, key, sources, form);
      this.gathered[form].set(key, node);
    }
    return node;
  }

  private sources(key: Key, asker: Source): Sources {
    const base = this.find(optional(key), asker, false);
    if (base) base.required = true;
    const shares = this.sharesOf(key).map((share) => ({
      ...share,
      node: this.borrower.view(share.node),
    }));
    return { base, shares };
  }

  private inheritedShares(key: Key): readonly Share[] {
    const ancestors = this.lineage().slice(1).reverse();
    return this.outside.pooled?.(key) ?? ancestors.flatMap((scope) => scope.shares.get(key) ?? []);
  }

  private unpooled(shares: readonly Share[]): readonly Share[] {
    return this.outside.pooled ? shares.filter((share) => !share.exposed) : shares;
  }

  private nodeForSelf(self: object): Node {
    let node = this.selves.get(self);
    if (!node) {
      const type: unknown = typeof self === 'function' ? self : self.constructor;
      node = new Node(this.graph, 'module', keyName(type));
      node.constant = self;
      this.selves.set(self, node);
    }
    return node;
  }

  private boundHereOrAbove(key: Key): Node | undefined {
    return this.bound.get(key) ?? this.parent?.boundHereOrAbove(key);
  }

  private lineage(): BindingScope[] {
    return [this, ...(this.parent?.lineage() ?? [])];
  }
}
