import { askName, isEach, toAsk, type Ask, type EachAsk } from '../keys/ask.js';
import { isCollection, keyName, type Key } from '../keys/key.js';
import { BindingScope, type Source } from './binding-scope.js';
import type { Outside } from './outside.js';
import { lenderOf, type Borrower } from './borrower.js';
import { shareOf, type Share } from './collections.js';
import { Dependence, isHiddenBy, type Item } from './dependence.js';
import type { Declaration, Level } from './level.js';
import { Graph, Node, type Argument } from './node.js';
import { isInput } from './own-binding.js';
import { absentValue, closedElement, endlessEach } from './placement-problems.js';
import { namesakeInput, sharedName } from './placement-problems.js';

/** An item, inside the graph of its elements. */
interface OpenItem extends Item {
  readonly node: Node;
  readonly each: EachAsk['each'];
}

/** What the scopes of one component have in common. */
export interface Linking {
  readonly outside: Outside;
  /** The items for whose elements a declaration has been made again. */
  readonly remade: Map<Declaration, Key[]>;
  /** Told of each subcomponent that a run could be asked for, whether or not a method needs it. */
  offer(scope: ComponentScope, subcomponent: Declaration): void;
}

interface Setting {
  readonly level: Level;
  readonly borrower: Borrower;
  /** The scope of the level's parent. */
  readonly outer?: ComponentScope;
  /** The innermost first. */
  readonly items: readonly OpenItem[];
  /** For a scope inside an element: the level's first scope, which has checked its declarations. */
  readonly original?: ComponentScope;
  /** For an element: the scope that makes whatever does not depend on the item. */
  readonly enclosing?: { readonly scope: ComponentScope; readonly dependence: Dependence };
}

/**
 * Makes the nodes of one level in one graph. A component and each of its subcomponents have one
 * scope. An `each` adds one for every level in sight, all in the graph of its elements, so that a
 * parent's method that is made again for an element still sees only what the parent sees.
 */
export class ComponentScope extends BindingScope {
  private readonly nodes = new Map<Declaration, Node>();
  private readonly eaches = new Map<EachAsk['each'], Node>();
  private readonly subcomponents = new Map<Declaration, ComponentScope>();
  private readonly onOwnLevel: Dependence;
  private isOpen = false;

  constructor(
    private readonly linking: Linking,
    private readonly setting: Setting,
  ) {
    const { level, borrower, outer, items, original } = setting;
    super(borrower, linking.outside, original ? { original } : { parent: outer });
    this.onOwnLevel = Dependence.onLevel(level, items);
  }

  get level(): Level {
    return this.setting.level;
  }

  /** Adds and checks all that the level lists, and returns the scopes of its subcomponents. */
  declareAll(): ComponentScope[] {
    const { record, bindings, children, parent, waysIn } = this.level;
    for (const problem of record.problems) this.linker.report(this.graph, problem);
    for (const each of bindings) this.keep(each, this.add(each.binding!));
    this.checkMapKeys();
    // The root's inputs are all in one list, and are compared as they join it.
    for (const { key } of parent ? record.inputs : []) this.checkNamesakes(key, waysIn, record);
    return children.map((each) => {
      this.bind(each.child!.record.key, this.keep(each, this.nest(each)));
      return this.subcomponents.get(each)!;
    });
  }

  /** Starts the linking of all that a run of this scope can be asked for. */
  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    const { record, children } = this.level;
    for (const [name, ask] of record.entryPoints) {
      this.graph.entryPoints.set(name, this.entry(`${record.name}.${name}`, ask));
    }
    for (const [type, binding] of record.members) {
      const node = this.setting.original ? this.create(binding) : this.add(binding);
      this.graph.members.set(type, node);
      this.linker.reach(node, record.name);
    }
    for (const child of children) this.linking.offer(this, child);
  }

  /** The node of a declaration in sight, in this graph or in one that it runs inside. */
  nodeOf(declaration: Declaration): Node {
    const { level, outer, enclosing, items } = this.setting;
    if (declaration.level !== level) return outer!.nodeOf(declaration);
    if (enclosing && !enclosing.dependence.holdsFor(declaration)) {
      return enclosing.scope.nodeOf(declaration);
    }
    const known = this.nodes.get(declaration);
    if (known) return known;
    const { remade } = this.linking;
    if (enclosing) remade.set(declaration, [...(remade.get(declaration) ?? []), items[0].key]);
    const { binding, input } = declaration;
    const node = binding ? this.create(binding) : this.nest(declaration);
    if (declaration.unlisted) this.reportOwnProblems(node);
    const namesake = input?.inferred && this.graph.inputs.find(({ name }) => name === input.name);
    if (namesake) this.report(sharedName(this.graph.name, input.name, namesake), node);
    return this.keep(declaration, node);
  }

  /** Whether the key has a value here, without the component gaining an input for it. */
  has(key: Key): boolean {
    if (this.setting.items.some((item) => item.key === key)) return true;
    const found = this.level.find(key);
    if (!found?.input?.inferred) return found !== undefined;
    return this.setting.outer?.has(key) ?? this.nodes.has(found);
  }

  /** Takes out the nodes that only elements need, since each of those has its own. */
  dropRemade(): void {
    const idle = [...this.nodes].filter(
      ([declaration, node]) => this.linking.remade.has(declaration) && node.neededBy === undefined,
    );
    if (idle.length > 0) this.drop(new Set(idle.map(([, node]) => node)));
  }

  protected override locate(key: Key): Node | undefined {
    const { level, items, outer } = this.setting;
    const found = level.find(key);
    const item = items.find((each) => isHiddenBy(each, key, found));
    if (item || !found) return item?.node;
    const belongsFurtherOut = found.unlisted && outer && !this.onOwnLevel.holdsFor(found);
    return belongsFurtherOut ? outer.locate(key) : this.nodeOf(found);
  }

  protected override sharesOf(key: Key): Share[] {
    return this.level.contributionsTo(key).map((each) => shareOf(this.nodeOf(each)));
  }

  protected override resolve(ask: Ask, asker: Source, forOwner = false): Argument<Node> {
    const { enclosing, level } = this.setting;
    if (enclosing && isMadeByAsking(ask) && !enclosing.dependence.holdsForAsk(ask, level)) {
      return this.borrowFrom(enclosing.scope, ask, asker);
    }
    if (isEach(ask)) {
      const node = this.each(ask, asker);
      return node ? { form: 'value', of: node } : { form: 'absent' };
    }
    const argument = super.resolve(ask, asker, forOwner);
    const source = 'of' in argument ? lenderOf(argument.of).binding : undefined;
    const problem = source && absentValue(asker.name, ask, source);
    if (problem) this.warn(problem, asker);
    return argument;
  }

  private each(ask: EachAsk, asker: Source): Node | undefined {
    const { each } = ask;
    if (this.eaches.has(each)) return this.eaches.get(each);
    if (this.setting.items.some((item) => item.each === each)) {
      this.report(endlessEach(asker.name, ask), asker);
      return undefined;
    }
    const node = new Node(this.graph, 'collection', askName({ ...ask, optional: false }));
    this.eaches.set(each, node);
    node.each = { settled: each.of.form === 'settled', concurrency: each.options.concurrency };
    const list = this.resolve(toAsk(ask.key), node);
    const name = `${this.graph.name}.each(${keyName(ask.key)})`;
    const anchor = new Node(this.graph, 'subcomponent', name);
    node.take(list).take({ form: 'child', of: anchor });

    const borrower = this.setting.borrower.nest(anchor, new Graph(name, 'subcomponent'));
    const element = addElement(borrower.graph, each.item, node);
    if ('of' in list) anchor.deferred.push((element.elementOf = list.of));
    this.linker.reach(element, node);
    const item = { key: each.item, level: this.level, node: element, each };
    const inside = this.inside(item, borrower, Dependence.onItem(item, this.setting.items));
    const wanted = node.each.settled ? toAsk(each.of.key) : each.of;
    borrower.graph.entryPoints.set(askName(wanted), inside.entry(node.name, wanted, node));
    const closed = closedElement(asker.name, ask, this.level);
    if (closed) this.report(closed, asker);
    this.checkNamesakes(each.item, [each.of], node);
    return node;
  }

  /** For an input that is given a value on the way to `asks`, by an element or a child's caller. */
  private checkNamesakes(given: Key, asks: readonly Ask[], at: Source): void {
    if (!isInput(given)) return;
    const onNamesake = Dependence.onNamesakeOf(given);
    if (asks.some((ask) => onNamesake.holdsForAsk(ask, this.level))) {
      this.report(namesakeInput(at.name, given), at);
    }
  }

  /** The scope of the same level in the graph of an element. */
  private inside(item: OpenItem, borrower: Borrower, dependence: Dependence): ComponentScope {
    const { level, outer, items, original = this } = this.setting;
    return new ComponentScope(this.linking, {
      level,
      borrower,
      outer: outer?.inside(item, borrower, dependence),
      items: [item, ...items],
      original,
      enclosing: { scope: this, dependence },
    });
  }

  private borrowFrom(scope: ComponentScope, ask: Ask, asker: Source): Argument<Node> {
    const lent = scope.resolve(ask, asker);
    return 'of' in lent ? { ...lent, of: this.setting.borrower.view(lent.of) } : lent;
  }

  /** The anchor of a subcomponent. Its graph is linked once something reaches the anchor. */
  private nest(declaration: Declaration): Node {
    const level = declaration.child!;
    const { name, key, policies } = level.record;
    const anchor = new Node(this.graph, 'subcomponent', name);
    anchor.key = key;
    const { borrower, items, original } = this.setting;
    const scope = new ComponentScope(this.linking, {
      level,
      borrower: borrower.nest(anchor, new Graph(name, 'subcomponent', policies, key)),
      outer: this,
      items,
      original: original?.subcomponents.get(declaration),
    });
    this.subcomponents.set(declaration, scope);
    if (original) for (const each of level.bindings) if (each.input) scope.nodeOf(each);
    this.linker.whenReached(anchor, () => scope.open());
    return anchor;
  }

  private keep(declaration: Declaration, node: Node): Node {
    this.nodes.set(declaration, node);
    if (declaration.input) this.graph.inputs.push({ ...declaration.input, node });
    return node;
  }
}

/** Whether the ask gets a node of its own, which no declaration places in one run or another. */
function isMadeByAsking({ form, key }: Ask): boolean {
  return form === 'scoped' || form === 'each' || (isCollection(key) && form !== 'lazyEach');
}

function addElement(graph: Graph, item: Key, each: Node): Node {
  const node = new Node(graph, 'input', `the element of ${each.name}`);
  node.key = item;
  graph.inputs.push({ name: keyName(item), key: item, optional: true, node });
  return node;
}
