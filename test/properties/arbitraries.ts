import fc from 'fast-check';
import { among, list } from './property.js';
import { CHILDREN, DEPENDENCY, HANDLES, is, stalls } from './scenario.js';
import type { Ending, Form, Method, Need, Scenario, Use, When } from './scenario.js';

/** What scenarios may contain beyond plain methods that fail, are disposed and are cancelled. */
export type Feature =
  | 'collections'
  | 'handles'
  | 'children'
  | 'limits'
  | 'policies'
  | 'monitors'
  | 'executors'
  | 'dependencies'
  | 'producers'
  | 'boot';

const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 3 });

/**
 * Methods are laid out in these bands, as levels. The first is the dependency's. Only the last two use a child, and a child sees
 * only the bands before it: whatever it borrows must not need the child itself.
 */
const BANDS = [DEPENDENCY, 0, 1, 2, 1, 0];
const LAST_BAND = BANDS.length - 1;
const mayUseChildren = (band: number): boolean => band > 3;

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
    band: among(1, ...has('dependencies', 0, 0, 1), ...has('children', 2, 2, 3, 4, 5, 5)),
    makes: among<Method['makes']>(
      ...(['key', 'key', 'key', 'key'] as const),
      ...has<Method['makes']>('handles', 'fresh'),
      ...has<Method['makes']>('collections', 'set', 'map'),
    ),
    rank: fc.nat(9),
    short: among(false, ...has('producers', true, true)),
    needs: list(fc.record({ form, use, back: fc.nat(4) }), 0, 5),
    async: among(false, true, true),
    endings: fc.tuple(ending, ending, ending),
    attempts: among(1, 1, ...has('policies', 2, 3)),
    timed: among(false, false, false, ...has('policies', true)),
    when: among<When | undefined>(
      ...[undefined, undefined, undefined],
      ...(['true', 'truthy', 'false', 'falsy', 'undefined', 'throw'] as const),
    ),
    signal: among(false, false, true),
    heeds: among(undefined, undefined, 'at once', 'on the next tick'),
    gives: among(false, ...has('children', true)),
    fallback: among<Method['fallback']>(
      ...[undefined, undefined, undefined],
      ...has<Method['fallback']>('policies', 'return', 'return', 'throw'),
    ),
    disposer: maybe(fc.record({ async: fc.boolean(), throws: among(false, false, false, true) })),
  });
}

const isCollection = (form: Form): boolean => /set|map|Each/i.test(form) && form !== 'settled';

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

  if (isCollection(form)) {
    const targets = visible(form === 'set' || form === 'settledSet' ? 'set' : 'map');
    targets.sort((a, b) => all[a].band - all[b].band || all[a].rank - all[b].rank);
    return targets.every((target) => target < id) ? [{ form, targets, use }] : [];
  }
  if (isChild && !mayUseChildren(band)) return resolve(all, id, { ...need, form: 'value' });
  const earlier = visible(form === 'provider' ? 'fresh' : 'key').filter(
    (at) => at < id && !(isChild && all[at].band === band),
  );
  if (earlier.length === 0) return [];
  return [{ form, targets: [earlier.at(-1 - (back % earlier.length))!], use }];
}

function toMethod(
  draft: Draft,
  id: number,
  all: readonly Draft[],
  setting: Pick<Scenario, 'limits' | 'mode'>,
): Method {
  const { band, makes, rank, async, gives, fallback, disposer } = draft;
  // By chance alone, few methods would have both a child and a handle to give it.
  const extra =
    gives && mayUseChildren(band) ? [{ form: 'lazy', use: 'pass', back: rank } as const] : [];
  const needs = [...draft.needs, ...extra].flatMap((need) => resolve(all, id, need));
  // It starts its children last, to have something to give them.
  if (gives) needs.sort((a, b) => Number(is(a, CHILDREN)) - Number(is(b, CHILDREN)));
  const limited = setting.limits.some(Boolean);
  const mayLoseHandles =
    (makes === 'fresh' || setting.mode === 'boot') && needs.some(({ use }) => use !== 'ignore');
  const heeds = async ? draft.heeds : undefined;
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
    // A producer would move into a child that adds to a collection that it needs.
    short: draft.short && /key|fresh/.test(makes) && !needs.some(({ form }) => isCollection(form)),
    needs,
    async,
    endings,
    timed,
    when: endings.length > 1 ? draft.when : undefined,
    // The signal is how the checks learn that an attempt has been given up.
    signal: draft.signal || timed || limited || heeds !== undefined || mayLoseHandles,
    heeds,
    gives,
    fallback,
    // Whether a child's failed disposer fails its caller depends on the order too.
    disposer:
      makes === 'effect'
        ? undefined
        : disposer && { ...disposer, throws: disposer.throws && BANDS[band] === 0 },
  };
}

/** Only keys are asked of a dependency, and the methods that use children make keys too. */
const makesKeys = (band: number): boolean => BANDS[band] === DEPENDENCY || mayUseChildren(band);

export function scenarios(features: readonly Feature[]): fc.Arbitrary<Scenario> {
  const has: Has = (feature, ...items) => (features.includes(feature) ? items : []);
  const limit = among(undefined, ...has('limits', 1, 1, 2));
  const childLimit = among(undefined, undefined, ...has('limits', 1));
  const by = among('signal', 'signal', 'cancelled', 'failed', 'succeeded');
  const atStep = fc.record({ at: among('step'), count: fc.nat(12), by });
  // A boot's `close()` takes effect a promise later, so from inside it the moment is uncertain.
  const interruption = features.includes('boot')
    ? atStep
    : fc.oneof(
        atStep,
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
        ...has<Scenario['executor']>('executors', 'prompt', 'delayed', 1, 1, 2),
      ),
      mode: features.includes('boot') ? among('boot') : among('produce', 'start'),
      skipFailed: among(false, ...has('boot', true)),
      endsInEffect: among(false, ...has('boot', true)),
      awaitAbandoned: among(undefined, undefined, undefined, 'call', 'component'),
      entryPoints: list(fc.nat(5), 0, 3),
      interruption: fc.oneof(fc.constant(undefined), interruption),
      impatient: among(false, false, false, true),
      choices: list(fc.nat(11), 0, 60),
    })
    .map(({ others, top, endsInEffect, ...rest }) => {
      const all = [...others.toSorted((a, b) => a.band - b.band), { ...top, band: LAST_BAND }].map(
        (draft): Draft => (makesKeys(draft.band) ? { ...draft, makes: 'key' } : draft),
      );
      if (endsInEffect) all.push({ ...all.pop()!, makes: 'effect' });
      const methods = all.map((draft, id) => toMethod(draft, id, all, rest));
      const keys = methods.filter(({ level, makes }) => level === 0 && /key|effect/.test(makes));
      const entryPoints = [0, ...rest.entryPoints].map(
        (back) => keys.at(-1 - (back % keys.length))!.id,
      );
      return { ...rest, methods, entryPoints };
    });
}
