import { toAsk, type Ask, type Carrier, type EachAsk } from './ask.js';
import type { Flat, Key } from './key.js';

export interface EachOptions {
  /** The most elements open at once. There is no limit unless it is set. */
  readonly concurrency?: number;
}

/**
 * The value of `key` for each element of `list`, in order, with `item` standing for the element.
 * What depends on `item` is made once for each element, and all the rest once.
 */
export function each<Element, T, Name = never, ListInputs = unknown, Inputs = unknown>(
  list: Carrier<readonly NoInfer<Element>[], ListInputs>,
  item: Key<Element> & { readonly '~name'?: Name },
  key: Carrier<T, Inputs> | Ask<T, Inputs>,
  options?: EachOptions,
): Ask<T[], Flat<ListInputs & Omit<Inputs, Name & string>>>;
export function each(list: Key, item: Key, key: Key | Ask, options: EachOptions = {}): Ask {
  const each = { item, of: toAsk(key), options };
  return { form: 'each', key: list, optional: false, each } as EachAsk;
}
