import type { ProblemDraft } from '../errors/problem.js';
import type { Ask } from '../keys/ask.js';
import type { Key } from '../keys/key.js';
import type { Binding } from './binding.js';
import type { Earlier, Share } from './collections.js';
import type { Graph, Node } from './node.js';
import type { Hint } from './problems.js';

/** Who asks for a key that the graph does not bind. */
export interface Asker {
  readonly name: string;
  readonly graph: Graph;
  /** Whether the key is the class whose method the asker is. */
  readonly forOwner: boolean;
}

/** What lies beyond a graph's own bindings: Nest, usually. */
export interface Outside {
  /** A node of the asker's graph, a reason why the key cannot be used, or nothing. */
  find(ask: Ask, asker: Asker): Node | ProblemDraft | undefined;
  /** Why `asker` lacks the key. `graph` tells a subcomponent from its ancestors. */
  hint(key: Key, graph?: Graph, asker?: Binding): Hint;
  /** Keys to suggest in place of a missing one. */
  known(): Iterable<unknown>;
  /** Every exposed contribution to a collection, when graphs pool theirs. */
  pooled?(key: Key): readonly Share[];
  /** What is known to be in the collection that `find` gives. */
  contents?(key: Key): readonly Earlier[];
  /** What a test has in the place of a producer that nobody lists. */
  replacement?(key: Key): Binding | undefined;
}
