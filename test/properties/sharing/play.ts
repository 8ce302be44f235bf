import { jest } from '@jest/globals';
import { EventualCancelledError } from 'nestjs-eventual';
import { checkAnswer } from './answer-rules.js';
import { assemble, tenantValue, type Application, type Bodies } from './assemble.js';
import { checkAtRest, checkCall } from './call-rules.js';
import { Call, currentRun, Records, Reply, type Caller, type RunRecord } from './records.js';
import { indexOf, TICK, TIMEOUT, valueOf, type Scenario } from './scenario.js';

/** Plays one scenario, a step at a time, and throws at the first step that breaks a rule. */
export function play(scenario: Scenario): Promise<void> {
  const game = new Game(scenario);
  return game.watch(() => game.play());
}

class Game extends Records implements Bodies {
  private readonly owners = new WeakMap<object, Caller>();

  async play(): Promise<void> {
    const app = await assemble(this.scenario, this);
    this.schedule(app);
    let checked = 0;
    let idleTicks = 0;
    const check = () => {
      checkAtRest(this, this.calls.slice(checked));
      checked = this.calls.length;
      if (this.gates.length > 0) idleTicks = 0;
    };
    const clock = {
      name: 'time passes',
      // With nothing else to do, for longer than any timer is set.
      ready: () =>
        this.runs.some(({ status }) => status !== 'ended') && idleTicks * TICK <= TIMEOUT,
      open: () => {
        idleTicks++;
        jest.advanceTimersByTime(TICK);
      },
    };
    await this.playOn(this.scenario.choices, check, [clock]);

    for (const { id, status, connection } of this.runs) {
      this.require(status === 'ended', `run ${id} hangs`);
      this.require(connection !== 'open', `the connection of run ${id} was never disposed`);
    }
    this.report();
    await app.close();
  }

  connect(run: RunRecord): RunRecord {
    run.connection = 'open';
    return run;
  }

  disconnect(run: RunRecord): void {
    const user = this.calls.find(({ origin, isOut }) => origin === run && isOut);
    this.require(!user, `the connection of run ${run.id} was disposed under ${user}`);
    run.connection = 'disposed';
  }

  tenantOf(caller: Caller): object {
    const tenant = tenantValue(caller.tenant, caller.run.id % 2 === 0);
    this.owners.set(tenant, caller);
    return tenant;
  }

  keyOf(caller: Caller): unknown {
    const ask = () => {
      caller.asked = this.now();
      this.history.push(`${caller} asks`);
      return valueOf(caller.key, caller.run.id % 2 === 0);
    };
    caller.began = true;
    return caller.slow ? this.gate(`${caller} has its key`).then(ask) : ask();
  }

  async lookUp(tenant: object, given: unknown, signal: AbortSignal): Promise<unknown> {
    const { kind, fates, outages, heeds } = this.scenario;
    const keys = (kind === 'cache' ? [given] : (given as unknown[])).map(indexOf);
    const owner = this.owners.get(tenant)!;
    const call = new Call(this.calls.length, owner.run, owner.tenant, keys, signal, this.now());
    this.history.push(`${call} begins`);
    checkCall(this, call);
    this.calls.push(call);

    await this.gate(`call ${call.id} ends`, undefined, heeds ? signal : undefined);
    call.ended = this.now();
    if (outages[call.id] || keys.some((key) => fates[key] === 'poison')) throw new Reply(call);
    call.succeeded = !signal.aborted;
    if (kind === 'cache') return new Reply(call, keys[0]);
    // As from a database: with keys that are made anew, in another order.
    const found = keys.filter((key) => fates[key] !== 'missing').reverse();
    return new Map(found.map((key) => [valueOf(key), this.entry(call, key)]));
  }

  receive(caller: Caller, result: PromiseSettledResult<unknown>): void {
    this.history.push(`${caller} is ${result.status}`);
    this.require(!caller.answered && !caller.run.cancelled, `${caller} went on once too often`);
    caller.answered = true;
    checkAnswer(this, caller, result);
  }

  private entry(call: Call, key: number): Reply | Promise<Reply> {
    const fate = this.scenario.fates[key];
    const reply = new Reply(call, key);
    if (fate === 'found') return reply;
    call.promised.add(key);
    return this.gate(`key ${key} of call ${call.id} is ${fate}`).then(() => {
      call.promised.delete(key);
      return fate === 'rejected' ? Promise.reject(reply) : reply;
    });
  }

  private schedule(app: Application): void {
    let started: Promise<void> | undefined;
    for (const run of this.runs) {
      if (!started || !run.script.together) started = this.gate(`run ${run.id} starts`);
      void started.then(() => this.start(app, run));
    }
    for (const invalidation of this.scenario.invalidations) {
      const name = `invalidate ${invalidation.by ?? 'all'} ${invalidation.value}`;
      // Before the first call it would test nothing.
      void this.gate(name, () => this.calls.length > 0).then(() => {
        this.invalidations.push({ ...invalidation, ...this.now() });
        app.invalidate(invalidation);
      });
    }
  }

  private start(app: Application, run: RunRecord): void {
    const ended = (holds: boolean, how: unknown) => {
      run.status = 'ended';
      this.require(holds, `run ${run.id} ended with ${String(how)}`);
    };
    run.status = 'open';
    currentRun
      .run(run, () => app.produce(run))
      .then(
        () =>
          ended(
            run.callers.every(({ answered }) => answered),
            'a caller unanswered',
          ),
        (error) => ended(run.cancelled && error instanceof EventualCancelledError, error),
      );
    if (run.script.cancels)
      void this.gate(`run ${run.id} is cancelled`).then(() => run.controller.abort());
  }
}
