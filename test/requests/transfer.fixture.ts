import type { Server, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { expect } from '@jest/globals';
import { All, ConflictException, Controller, Injectable, Post, Res, Sse } from '@nestjs/common';
import { StreamableFile, UseGuards, UseInterceptors, type ExecutionContext } from '@nestjs/common';
import { Produced, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionRun, token, type OnDisconnect, type Run } from 'nestjs-eventual';
import { defer, NEVER } from 'rxjs';
import { deferred } from '../../libs/eventual/test-support/harness.fixture.js';
import { eventually, serve, settle, type ServerOptions } from './server.fixture.js';
import { timeLimit } from './time-limit.fixture.js';

/** Each step of a request waits here until the test lets it pass. */
@Injectable()
export class Steps {
  readonly log: string[] = [];
  private readonly gates = new Map<string, ReturnType<typeof deferred<void>>>();

  async take(name: string, signal?: AbortSignal): Promise<string> {
    this.log.push(name);
    signal?.addEventListener('abort', () => this.log.push(`${name} aborted`));
    await this.gate(name).promise;
    return name;
  }

  pass(...names: string[]): void {
    for (const name of names) this.gate(name).resolve();
  }

  shows(...lines: string[]): Promise<void> {
    return eventually(() => expect(this.log).toEqual(lines));
  }

  private gate(name: string) {
    if (!this.gates.has(name)) this.gates.set(name, deferred());
    return this.gates.get(name)!;
  }
}

const [DEBIT, CREDIT, USER, FEE, RECEIPT] = ['debit', 'credit', 'user', 'fee', 'receipt'].map(
  (name) => token<string>(name),
);
const BOOKS = token<Steps>('books');
const SESSION = token<Steps>('session');

@ProducerModule()
class TransferProducers {
  @Produces(BOOKS, [Steps], { dispose: ({ log }, outcome) => void log.push(outcome) })
  books(steps: Steps) {
    return steps;
  }

  @Produces(DEBIT, [BOOKS, AbortSignal])
  debit(steps: Steps, signal: AbortSignal) {
    return steps.take('debit', signal);
  }

  @Produces(CREDIT, [BOOKS, DEBIT])
  credit(steps: Steps, _debit: string) {
    return steps.take('credit');
  }
}

const transfer = { modules: [TransferProducers], entryPoints: { done: CREDIT } };
export class Transfer extends ProductionComponent(transfer) {}
class FinishingTransfer extends ProductionComponent({ ...transfer, onDisconnect: 'finish' }) {}
class CancelledTransfer extends ProductionComponent({ ...transfer, onDisconnect: 'cancel' }) {}
class HastyTransfer extends ProductionComponent({ ...transfer, timeout: 3_600_000 }) {}

@ProducerModule()
class UserProducers {
  @Produces(SESSION, [Steps], { dispose: ({ log }, outcome) => void log.push(`user ${outcome}`) })
  session(steps: Steps) {
    return steps;
  }

  @Produces(USER, [SESSION])
  user(steps: Steps) {
    return steps.take('user');
  }
}

class Users extends ProductionComponent({
  modules: [UserProducers],
  entryPoints: { user: USER, session: SESSION },
  onDisconnect: 'cancel',
}) {}

class Accounts extends ProductionComponent({
  dependencies: { users: Users },
  entryPoints: { owner: USER },
  onDisconnect: 'cancel',
}) {}

@ProducerModule()
class FeeProducers {
  @Produces(FEE, [Steps])
  fee(steps: Steps) {
    return steps.take('fee');
  }

  @Produces(RECEIPT, [Steps, FEE, USER])
  receipt(steps: Steps, _fee: string, _user: string) {
    return steps.take('receipt');
  }
}

class Fees extends ProductionComponent({
  modules: [FeeProducers],
  dependencies: { accounts: Accounts },
  entryPoints: { receipt: RECEIPT },
  onDisconnect: 'finish',
}) {}

@Injectable()
class Guard {
  constructor(private readonly steps: Steps) {}

  async canActivate(_: ExecutionContext) {
    return Boolean(await this.steps.take('guard'));
  }
}

@Injectable()
class SessionGuard {
  constructor(private readonly users: Users) {}

  async canActivate(context: ExecutionContext) {
    return Boolean(await (await this.users.forContext(context).get('session')).take('guard'));
  }
}

@Controller()
class Routes {
  constructor(private readonly steps: Steps) {}

  @All('transfer')
  transfer(@Produced(Transfer, 'done') _: string) {
    return this.steps.take('handler');
  }

  @All('finishing') finishing(@Produced(FinishingTransfer, 'done') _: string) {}
  @Post('cancelled') cancelled(@Produced(CancelledTransfer, 'done') _: string) {}
  @Post('hasty') hasty(@Produced(HastyTransfer, 'done') _: string) {}
  @Post('guarded') @UseGuards(Guard) guarded(@Produced(Transfer, 'done') _: string) {}
  @Post('limited') @UseInterceptors(timeLimit) limited(@Produced(Transfer, 'done') _: string) {}
  @Post('fees') fees(@Produced(Fees, 'receipt') _: string) {}
  @Post('late-fees') @UseGuards(SessionGuard) lateFees(@Produced(Fees, 'receipt') _: string) {}
  @Post('mixed') mixed(
    @Produced(Transfer, 'done') _: string,
    @Produced(Users, 'user') _u: string,
  ) {}
  @Post('silent') silent(@Produced(Transfer, 'done') _: string, @Res() _response: unknown) {}

  /** A long poll, which forgets a client that has left. */
  @All('poll')
  poll(@Produced(Transfer, 'done') _: string) {
    this.steps.log.push('polling');
    return new Promise(() => {});
  }

  @Post('late-transfer')
  @UseGuards(SessionGuard)
  lateTransfer(@Produced(Transfer, 'done') _: string) {}

  @Post('conflict')
  conflict(@Produced(Transfer, 'done') _: string) {
    throw new ConflictException();
  }

  @Post('observable')
  observable(@ProductionRun(Transfer) run: Run<{ done: string }>) {
    return defer(() => run.get('done'));
  }

  @Post('stream')
  stream(@Produced(Transfer, 'done') _: string) {
    const endless = new Readable({ read() {} });
    endless.push('first');
    return new StreamableFile(endless).setErrorLogger(() => {});
  }

  @Sse('events')
  events(@Produced(FinishingTransfer, 'done') _: string) {
    return NEVER;
  }
}

const COMPONENTS = [Transfer, FinishingTransfer, CancelledTransfer, HastyTransfer];

/** Counts the responses that the server has seen close. */
export function watchResponses(server: Server) {
  let closed = 0;
  server.on('request', (_, response: ServerResponse) => response.on('close', () => closed++));
  return async (count = 1) => {
    await eventually(() => expect(closed).toBe(count));
    await settle();
  };
}

export async function startTransfers(
  platform: Parameters<typeof serve>[0],
  onDisconnect: OnDisconnect | undefined,
  { root, providers = [], ...more }: ServerOptions = {},
) {
  const components = [...COMPONENTS, Users, Accounts, Fees].flatMap((each) => each.providers);
  const server = await serve(platform, {
    ...more,
    root: { onDisconnect, ...root },
    controllers: [Routes],
    providers: [Steps, ...components, ...providers],
  });
  const noticed = watchResponses(server.app.getHttpServer());
  return { ...server, steps: server.app.get(Steps), noticed };
}
