import fc from 'fast-check';
import { CHILDREN, HANDLES, stalls } from './scenario.js';
import type { Ending, Form, Method, Need, Scenario, Use } from './scenario.js';

/** What scenarios may contain beyond plain methods that fail, are disposed and are cancelled. */
export type Feature = 'collections' | 'handles' | 'children' | 'limits' | 'policies' | 'monitors';

/** An item listed twice is twice as likely. Shrinking moves towards the first. */
const among = <const T>(...items: T[]) => fc.constantFrom(...items);
const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 3 });
const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number) =>
  fc.array(item, { minLength, maxLength, size: 'max' });

/**
 * Methods are laid out in these bands, as levels. Only the last two use a child, and a child sees
 * only the bands before it: whatever it borrows must not need the child itself.
 */
const BANDS = [0, 1, 2, 1, 0];
const usesChildren = (band: number): boolean => band > 2;

type Has = <T>(feature: Feature, ...items: T[]) => T[];
type Draft = ReturnType<typeof drafts> extends fc.Arbitrary<infer T> ? T : never;

function drafts(has: Has) {
  const form = among<Form>(
    ...(['value', 'value', 'value', 'value', 'settled', 'settled'] as const),
    ...has<Form>('collections', 'set', 'map', 'settledSet', 'settledMap', 'lazyEach'),
    ...has<Form>('handles', 'lazy', 'lazy', 'lazy', 'provider', 'provider'),
    ...has<Form>('children', ...CHILDREN, 'produce', 'produce'),
  );
  const use = among<Use>('await', 'await', 'await', 'prefetch', 'drop', 'ignore', 'pass', 'pass');
  const ending = among<Ending>(
    ...Array<Ending>(7).fill('return'),
    'throw',
    ...has<Ending>('policies', 'throw', 'throw', 'stall, return', 'stall, throw'),
  );
  return fc.record({
    band: among(0, ...has('children', 1, 1, 2, 3, 4, 4)),
    makes: among<Method['makes']>(
      ...(['key', 'key', 'key', 'key'] as const),
      ...has<Method['makes']>('handles', 'fresh'),
      ...has<Method['makes']>('collections', 'set', 'map'),
    ),
    rank: fc.nat(9),
    needs: list(fc.record({ form, use, back: fc.nat(4) }), 0, 5),
    async: among(false, true, true),
    endings: fc.tuple(ending, ending, ending),
    attempts: among(1, 1, ...has('policies', 2, 3)),
    timed: among(false, false, false, ...has('policies', true)),
    signal: among(false, false, true),
    fallback: among<Method['fallback']>(
      ...[undefined, undefined, undefined],
      ...has<Method['fallback']>('policies', 'return', 'return', 'throw'),
    ),
    disposer: maybe(fc.record({ async: fc.boolean(), throws: among(false, false, false, true) })),
  });
}

/** Points a need at methods that it may legally ask for. There may be none. */
function resolve(all: readonly Draft[], id: number, need: Draft['needs'][number]): Need[] {
  const { band, async } = all[id];
  const { form, back } = need;
  const isChild = CHILDREN.some((each) => each === form);
  const level = BANDS[band] + (isChild ? 1 : 0);
  const visible = (makes: Method['makes']) =>
    all.flatMap((each, at) => (each.makes === makes && BANDS[each.band] <= level ? at : []));

  // What a cancelled child gives depends on the moment, so no result may rest on it.
  const awaits = async && form !== 'cancel';
  const isHandle = isChild || HANDLES.some((each) => each === form);
  const use = !isHandle ? 'ignore' : need.use === 'await' && !awaits ? 'prefetch' : need.use;

  if (/set|map|Each/i.test(form) && form !== 'settled') {
    const targets = visible(form === 'set' || form === 'settledSet' ? 'set' : 'map');
    targets.sort((a, b) => all[a].band - all[b].band || all[a].rank - all[b].rank);
    return targets.every((target) => target < id) ? [{ form, targets, use }] : [];
  }
  if (isChild && !usesChildren(band)) return resolve(all, id, { ...need, form: 'value' });
  const earlier = visible(form === 'provider' ? 'fresh' : 'key').filter(
    (at) => at < id && !(isChild && all[at].band === band),
  );
  if (earlier.length === 0) return [];
  return [{ form, targets: [earlier.at(-1 - (back % earlier.length))!], use }];
}

function toMethod(draft: Draft, id: number, all: readonly Draft[], limited: boolean): Method {
  const { band, makes, rank, async, fallback, disposer } = draft;
  const needs = draft.needs.flatMap((need) => resolve(all, id, need));
  let endings = draft.endings
    .slice(0, draft.attempts)
    .map((ending) => (makes === 'fresh' ? draft.endings[0] : ending))
    .map((ending) => (stalls(ending) && !async ? 'throw' : ending));
  const timed = draft.timed || endings.some(stalls);
  // Whether a handle answers in time depends on the order, so such a method never makes it.
  if (timed && needs.some(({ use }) => use === 'await')) {
    endings = endings.map((ending) => (stalls(ending) ? ending : 'stall, return'));
  }
  return {
    id,
    level: BANDS[band],
    makes,
    rank,
    needs,
    async,
    endings,
    timed,
    // The signal is how the checks learn that an attempt has been given up.
    signal: draft.signal || timed || limited,
    fallback,
    // Whether a child's failed disposer fails its caller depends on the order too.
    disposer: disposer && { ...disposer, throws: disposer.throws && BANDS[band] === 0 },
  };
}

export function scenarios(features: readonly Feature[]): fc.Arbitrary<Scenario> {
  const has: Has = (feature, ...items) => (features.includes(feature) ? items : []);
  const limit = among(undefined, ...has('limits', 1, 1, 2));
  const childLimit = among(undefined, undefined, ...has('limits', 1));
  const by = among('signal', 'signal', 'cancelled', 'failed', 'succeeded');
  const interruption = fc.oneof(
    fc.record({ at: among('step'), count: fc.nat(12), by }),
    fc.record({ at: among('call'), count: fc.nat(8), by }),
    ...has('monitors', fc.record({ at: among('event'), count: fc.nat(40), by })),
  );
  return fc
    .record({
      others: list(drafts(has), 0, 15),
      top: drafts(has),
      limits: fc.tuple(limit, childLimit, childLimit),
      monitor: among(false, ...has('monitors', true, true)),
      executor: among(
        undefined,
        undefined,
        ...has('monitors', 'prompt' as const, 'delayed' as const),
      ),
      mode: among('produce', 'start'),
      entryPoints: list(fc.nat(5), 0, 3),
      interruption: fc.oneof(fc.constant(undefined), interruption),
      impatient: among(false, false, false, true),
      choices: list(fc.nat(11), 0, 60),
    })
    .map(({ others, top, ...rest }) => {
      const all = [...others.toSorted((a, b) => a.band - b.band), { ...top, band: 4 }].map(
        (draft): Draft => (usesChildren(draft.band) ? { ...draft, makes: 'key' } : draft),
      );
      const limited = rest.limits.some(Boolean);
      const methods = all.map((draft, id) => toMethod(draft, id, all, limited));
      const keys = methods.filter(({ level, makes }) => level === 0 && makes === 'key');
      const entryPoints = [0, ...rest.entryPoints].map(
        (back) => keys.at(-1 - (back % keys.length))!.id,
      );
      return { ...rest, methods, entryPoints };
    });
}
