import { describe, expect, it } from '@jest/globals';
import { Controller, Inject, Injectable, Optional } from '@nestjs/common';
import { closeAfterTest, createApp } from '../../test-support/harness.fixture.js';
import { bootProblems, build, NOT_YET, problemsOf } from '../../test-support/wiring.fixture.js';
import { bind, EventualBuilder, Eventually, Exposed, InjectNeed, intoMap } from '../index.js';
import { lazy, lazyEach, mapToken, optional, ProducerModule, Produces } from '../index.js';
import {
  batched,
  each,
  producer,
  ProductionComponent,
  provider,
  settled,
  token,
} from '../index.js';
import type { Lazy, Provider } from '../index.js';

const TICKET = token<number>('ticket');
const BROKEN = token<number>('broken');
const UNBOUND = token<number>('unbound');
const FEES = mapToken<string, number>('fees');

@ProducerModule()
class Tickets {
  issued = 0;
  @Produces(TICKET, []) ticket() {
    return ++this.issued;
  }
  @Produces(BROKEN, []) broken(): number {
    throw new Error('jammed');
  }
}

function componentOf<T>(type: new (...args: never[]) => T) {
  return class Office extends ProductionComponent({
    modules: [Tickets],
    bindings: [type, bind(intoMap(FEES, 'card')).toValue(2)],
    entryPoints: { built: type },
  }) {};
}

async function built<T>(type: new (...args: never[]) => T): Promise<T> {
  const run = closeAfterTest((await build(componentOf(type))).start());
  return (await run.get('built')) as T;
}

describe('@InjectNeed', () => {
  it("gives a constructor's parameters their forms, beside ordinary ones", async () => {
    @Injectable()
    class Desk {
      constructor(
        readonly tickets: Tickets,
        @InjectNeed(lazy(TICKET)) readonly mine: Lazy<number>,
        @InjectNeed(provider(TICKET)) readonly next: Provider<number>,
        @InjectNeed(AbortSignal) readonly signal: AbortSignal,
      ) {}
    }
    const { tickets, mine, next, signal } = await built(Desk);

    expect(tickets.issued).toBe(0);
    expect([await mine(), await next(), await next(), await mine()]).toEqual([1, 2, 3, 1]);
    expect(signal).toBeInstanceOf(AbortSignal);
  });

  it('gives fields their forms', async () => {
    class Desk {
      @InjectNeed(settled(BROKEN)) result!: PromiseSettledResult<number>;
      @InjectNeed(lazyEach(FEES)) fees!: ReadonlyMap<string, Lazy<number>>;
      @InjectNeed(optional(UNBOUND)) absent?: number;
      @Optional() @InjectNeed(UNBOUND) preset = 7;
    }
    const { result, fees, absent, preset } = await built(Desk);

    expect(result).toEqual({ status: 'rejected', reason: new Error('jammed') });
    expect([await fees.get('card')!(), absent, preset]).toEqual([2, undefined, 7]);
  });

  it('is inherited, and gives way to the decorator of a subclass', async () => {
    class Base {
      @InjectNeed(lazy(BROKEN)) replaced: unknown;
      constructor(@InjectNeed(lazy(TICKET)) readonly kept: Lazy<number>) {}
    }
    class Desk extends Base {
      @Inject(TICKET) override replaced: unknown = undefined;
    }
    const desk = await built(Desk);

    expect([desk.replaced, await desk.kept()]).toEqual([1, 1]);
  });

  it('takes producers, and each()', async () => {
    const counts = producer('counts', {}, () => [1, 2]);
    const doubled = producer('doubled', { count: UNBOUND }, ({ count }) => count * 2);
    class Desk {
      @InjectNeed(each(counts, UNBOUND, doubled)) all!: number[];
    }

    expect((await built(Desk)).all).toEqual([2, 4]);
  });

  it('serves injectMembers', async () => {
    class Form {
      @InjectNeed(provider(TICKET)) next!: Provider<number>;
    }
    class Office extends ProductionComponent({ modules: [Tickets], members: [Form] }) {}
    const run = closeAfterTest((await build(Office)).start());
    const { next } = await run.injectMembers(new Form());

    expect([await next(), await next()]).toEqual([1, 2]);
  });

  it('serves a class that an EventualBuilder builds', async () => {
    class Startup {
      constructor(@InjectNeed(lazy(UNBOUND)) readonly first: Lazy<number>) {}
      @Exposed() @Eventually.Provides(TICKET, []) ticket() {
        return this.first();
      }
    }
    const builder = new EventualBuilder().add(Startup).bind(UNBOUND, 5).options({ report: false });

    expect(closeAfterTest(await builder.join()).get(TICKET)).toBe(5);
  });
});

describe('a misused @InjectNeed is a wiring error', () => {
  it('on a provider or a controller', async () => {
    @Injectable()
    class Desk {
      constructor(@InjectNeed(lazy(TICKET)) readonly ticket: Lazy<number>) {}
    }
    @Controller()
    class Counter {
      @Optional() @InjectNeed(TICKET) ticket?: number;
    }
    expect(await problemsOf(createApp({ providers: [Desk], controllers: [Counter] }))).toBe(
      '(invalid-declaration) [Desk] Desk has @InjectNeed(lazy(ticket)), but Nest builds it, and only a graph can serve a need.\n' +
        "Fix: Take a run's values with @Produced in a handler, or in a class among a component's bindings. For a Nest provider, use @Inject(KEY).\n\n" +
        '(invalid-declaration) [Counter] Counter has @InjectNeed(ticket), but Nest builds it, and only a graph can serve a need.\n' +
        "Fix: Take a run's values with @Produced in a handler, or in a class among a component's bindings. For a Nest provider, use @Inject(KEY).",
    );
  });

  it('on a boot class', async () => {
    class Startup {
      @InjectNeed(lazy(TICKET)) ticket!: Lazy<number>;
      @Eventually.Runs([]) run() {}
    }
    expect(await bootProblems(Startup)).toBe(
      '(invalid-declaration) Startup has @InjectNeed(lazy(ticket)), but Nest builds it, and only a graph can serve a need.\n' +
        'Fix: List the need in the methods that use it. For a Nest provider, use @Inject(KEY).',
    );
  });

  it('with what is no need', async () => {
    class Desk {
      @InjectNeed(lazyEach(TICKET as never)) tickets: unknown;
      constructor(@InjectNeed(NOT_YET) readonly early: unknown) {}
    }
    expect(await problemsOf(build(componentOf(Desk)))).toBe(
      '(invalid-key) Parameter 1 of the constructor of Desk is undefined. The likely cause is a circular import, which reads it before its file has run.\n' +
        'Chain: Office.built → new Desk\n' +
        'Fix: Move it to a file that does not import this one.\n\n' +
        '(invalid-key) The field Desk.tickets is lazyEach(ticket), but that is no map.\n' +
        'Chain: Office.built → new Desk\n' +
        'Fix: Declare it with mapToken().',
    );
  });

  it('with a batched need', async () => {
    class Desk {
      @InjectNeed(batched(TICKET)) tickets!: readonly number[];
    }
    expect(await problemsOf(build(componentOf(Desk)))).toBe(
      '(invalid-key) The field Desk.tickets is batched(ticket).\n' +
        'Chain: Office.built → new Desk\n' +
        'Fix: Ask for ticket as it is. Only a producer or a @Produces method can be batched.',
    );
  });

  const misplaced = InjectNeed(TICKET) as ParameterDecorator &
    PropertyDecorator &
    MethodDecorator &
    ClassDecorator;
  const PLACES = {
    'parameter 1 of Desk.serve': () => {
      class Desk {
        serve(@misplaced _ticket: number) {}
      }
      return Desk;
    },
    'Desk.serve': () => {
      class Desk {
        @misplaced serve() {}
      }
      return Desk;
    },
    'Desk.shared': () => {
      class Desk {
        @misplaced static shared: number;
      }
      return Desk;
    },
    Desk: () => {
      @misplaced
      class Desk {}
      return Desk;
    },
  };

  it.each(Object.entries(PLACES))('on %s', async (place, define) => {
    expect(await problemsOf(Promise.resolve().then<unknown>(define))).toBe(
      `(invalid-declaration) @InjectNeed(ticket) is on ${place}, which is neither an instance field nor a parameter of a constructor.\n` +
        "Fix: Move it to one of those. A method's needs go in the list of its own decorator.",
    );
  });
});
