import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, UseGuards, UseInterceptors } from '@nestjs/common';
import type { CallHandler, ExecutionContext } from '@nestjs/common';
import { from, lazy, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionRun, token, type Lazy, type Run } from 'nestjs-eventual';
import { lastValueFrom, of } from 'rxjs';
import { PLATFORMS, serve } from './server.fixture.js';
import { Steps } from './transfer.fixture.js';

const place = new AsyncLocalStorage<string>();
const here = () => place.getStore() ?? 'outside';
const [SHOP, USER, SLOW, WRITE, AUDIT, LATER] = [
  'shop',
  'user',
  'slow',
  'write',
  'audit',
  'later',
].map((name) => token<string>(name));

@ProducerModule()
class Producers {
  @Produces(USER, [])
  async user() {
    return here();
  }

  @Produces(SLOW, [Steps])
  slow(steps: Steps) {
    return steps.take(here());
  }

  @Produces(WRITE, [USER, SHOP])
  write(user: string, _shop: string) {
    return `user in ${user}, write in ${here()}`;
  }

  @Produces(AUDIT, [SLOW])
  audit(slow: string) {
    return `slow in ${slow}, audit in ${here()}`;
  }

  @Produces(LATER, [lazy(WRITE)])
  later(write: Lazy<string>) {
    return write();
  }
}

const entryPoints = { user: USER, slow: SLOW, write: WRITE, audit: AUDIT, later: LATER };
class Checkout extends ProductionComponent({
  modules: [Producers],
  inputs: { shop: SHOP },
  request: { shop: from.context(async () => 'north') },
  entryPoints,
}) {}
type CheckoutRun = Run<Record<keyof typeof entryPoints, string>>;

@Injectable()
class SignedIn {
  constructor(private readonly checkout: Checkout) {}

  async canActivate(context: ExecutionContext) {
    return Boolean(await place.run('guard', () => this.checkout.forContext(context).get('user')));
  }
}

const inTransaction = {
  intercept: async (_: ExecutionContext, next: CallHandler) =>
    of(await place.run('transaction', () => lastValueFrom(next.handle()))),
};

@Controller()
@UseGuards(SignedIn)
class Routes {
  constructor(private readonly steps: Steps) {}

  @Get('parameter')
  @UseInterceptors(inTransaction)
  parameter(@Produced(Checkout, 'write') write: string) {
    return write;
  }

  @Get('get')
  get(@ProductionRun(Checkout) run: CheckoutRun) {
    return place.run('transaction', () => run.get('write'));
  }

  @Get('handle')
  handle(@ProductionRun(Checkout) run: CheckoutRun) {
    return place.run('transaction', () => run.get('later'));
  }

  @Get('overlap')
  overlap(@ProductionRun(Checkout) run: CheckoutRun) {
    void place.run('first', () => run.get('slow'));
    const audit = place.run('second', () => run.get('audit'));
    this.steps.pass('first');
    return audit;
  }
}

describe.each(PLATFORMS)("on %s, a method of a request's run sees the context", (platform) => {
  it.each([
    ['of the @Produced parameter', '/parameter', 'user in guard, write in transaction'],
    ["of the handler's get", '/get', 'user in guard, write in transaction'],
    ['of the get that wanted its holder', '/handle', 'user in guard, write in transaction'],
    ['of its asker, whichever finishes before it', '/overlap', 'slow in first, audit in second'],
  ])('%s', async (_, path, expected) => {
    const providers = [Steps, ...Checkout.providers];
    const { http } = await serve(platform, { controllers: [Routes], providers });
    expect((await http.get(path)).text).toBe(expected);
  });
});
