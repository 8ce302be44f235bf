import type { Outcome } from 'nestjs-eventual';
import type { AnyRunner, Bodies } from './assemble.js';
import { currentRun, DISPOSAL_ERROR, type Asking, type Caller } from './caller.js';
import { checkDisposal } from './disposal-rules.js';
import { checkAddition } from './executors.js';
import { Call, Product, RunRecord, type Ledger } from './ledger.js';
import { label } from './reference.js';
import { checkResult, WhenError } from './result-rules.js';
import { checkLimit, checkStart } from './start-rules.js';
import { CHILDREN, HANDLES, is, stalls, STRICT, targetsOf, TOLERANT } from './scenario.js';
import { usesChildren, type Method, type Need } from './scenario.js';

const ANSWERS = { true: true, truthy: 'yes', false: false, falsy: 0, undefined };

/** What a method has under way after calling its handles. */
interface Errands {
  readonly awaited: Promise<unknown>[];
  readonly closers: (() => Promise<void>)[];
}

/** Plays every method of a scenario as its script says. */
export class Actor implements Bodies {
  constructor(
    private readonly ledger: Ledger,
    private readonly caller: Caller,
    private readonly onCall: () => void,
  ) {}

  call(method: Method, [record, ...args]: unknown[]): unknown {
    const { ledger } = this;
    const run = record as RunRecord;
    const attempt = run.callsOf(method.id).length + 1;
    const ending = method.endings[attempt - 1] ?? method.endings[0];
    const call = new Call(run, method, attempt, ending, args[method.needs.length] as AbortSignal);
    run.calls.push(call);
    ledger.calls.push(call);
    ledger.history.push(`${call} starts`);
    ledger.require(currentRun.getStore() === run, `${call} is in another async context`);
    checkAddition(ledger, call);
    call.received.push(...run.given.values);
    method.needs.forEach((need, at) => this.receive(call, need, args[at]));
    checkStart(ledger, call);
    this.onCall();

    if (method.async) return this.callAsync(call, args);
    this.useHandles(call, args, () => true);
    return this.finish(call);
  }

  when({ when }: Method): unknown {
    if (when === 'throw') throw new WhenError('broken when');
    return ANSWERS[when!];
  }

  fallBack(method: Method): unknown {
    const run = currentRun.getStore()!;
    const call = run.callsOf(method.id).at(-1)!;
    this.ledger.require(!run.closed, `m${method.id} fell back in a closed run`);
    if (method.fallback === 'throw') throw new Product(label(method, 'fallback', 'error'), call);
    return this.made(new Product(label(method, 'fallback', 'value'), call));
  }

  dispose(method: Method, value: unknown, outcome: Outcome): unknown {
    const { ledger } = this;
    const product = value as Product;
    ledger.history.push(`${product.label} is disposed as ${outcome}`);
    checkDisposal(ledger, product, outcome);
    product.disposal = 'begun';
    const finish = (): void => {
      product.disposal = 'done';
      if (!method.disposer!.throws) return;
      ledger.disposalErrors.thrown++;
      throw new Error(DISPOSAL_ERROR);
    };
    if (!method.disposer!.async) return finish();
    return ledger.gate(`the disposer of ${product.label} ends`).then(finish);
  }

  private async callAsync(call: Call, args: unknown[]): Promise<unknown> {
    const { needs, rank, gives, timed } = call.method;
    const hasHandles = needs.some(({ use }) => use !== 'ignore');
    // Some methods call their handles at once, and others when the run may have moved on.
    if (hasHandles && rank % 2 === 1) await this.work(call, 'calls its handles');
    const closers: Errands['closers'] = [];
    let failure: PromiseRejectedResult | undefined;
    for (const isLater of [false, true]) {
      const errands = this.useHandles(
        call,
        args,
        (need) => isLater === (gives && is(need, CHILDREN)),
      );
      closers.push(...errands.closers);
      if (errands.awaited.length === 0) continue;
      const results = await Promise.allSettled(errands.awaited);
      failure ??= results.find((each) => each.status === 'rejected');
      call.awaiting = false;
      if (!call.aborted) checkLimit(this.ledger, call);
    }
    if (!timed) await this.usePassedHandles(call);
    for (const close of closers) await close();
    await this.work(call, 'ends', () => !stalls(call.ending) || call.aborted);
    if (!call.aborted) this.ledger.mover = call;
    if (!failure) return this.finish(call);
    call.endedAt = this.ledger.step;
    call.threw = true;
    throw failure.reason;
  }

  /** Work of its own, which lasts until the test ends it or the method heeds its signal. */
  private async work(call: Call, then: string, ready?: () => boolean): Promise<void> {
    const { heeds } = call.method;
    await this.ledger.gate(`${call} ${then}`, ready, heeds && call.signal);
    if (heeds === 'on the next tick' && call.aborted) await new Promise(process.nextTick);
  }

  /** The engine cannot know who calls these, so the method keeps its place while it waits. */
  private async usePassedHandles(call: Call): Promise<void> {
    const inValues = call.received
      .filter((each) => each.call.product === each && each.call.run === call.run)
      .flatMap((each) => each.call.passed);
    for (const { holder, id, handle } of [...inValues, ...call.run.given.handles]) {
      call.looseWaits++;
      await this.caller
        .request(holder.run, id, handle, { holder, mayQueue: true })
        .catch(() => undefined);
    }
  }

  private finish(call: Call): Product {
    const throws = call.ending.endsWith('throw');
    call.endedAt = this.ledger.step;
    call.threw = throws;
    call.product = new Product(label(call.method, call.attempt, throws ? 'error' : 'value'), call);
    if (throws) throw call.product;
    return this.made(call.product);
  }

  private made(value: Product): Product {
    if (value.call.method.disposer) this.ledger.resources.push(value);
    return value;
  }

  /** One item for each target of the need. */
  private itemsOf({ form, targets }: Need, arg: unknown): unknown[] {
    if (arg instanceof Map) {
      this.ledger.require(`${[...arg.keys()]}` === `${targets}`, 'a map has the wrong keys');
    }
    const isCollection = arg instanceof Map || arg instanceof Set || Array.isArray(arg);
    const items = isCollection ? [...arg.values()] : [arg];
    this.ledger.require(items.length === targets.length, `a ${form} has ${items.length} items`);
    return items.slice(0, targets.length);
  }

  private receive(call: Call, need: Need, arg: unknown): void {
    if (!is(need, [...STRICT, ...TOLERANT])) return;
    this.itemsOf(need, arg).forEach((item, at) => {
      const plain = { status: 'fulfilled', value: item };
      const result = (is(need, STRICT) ? plain : item) as PromiseSettledResult<unknown>;
      checkResult(this.ledger, call.run, need.targets[at], result);
      if (result.status === 'fulfilled') this.keep(call, result.value);
    });
  }

  private keep(call: Call, value: unknown): void {
    if (value instanceof Product) call.received.push(value);
  }

  private useHandles(call: Call, args: unknown[], isDue: (need: Need) => boolean): Errands {
    const errands: Errands = { awaited: [], closers: [] };
    call.method.needs.forEach((need, position) => {
      if (need.use === 'ignore' || !isDue(need)) return;
      const how = {
        holder: call,
        drop: need.use === 'drop',
        mayQueue: call.run.limitedBy !== undefined,
      };
      this.itemsOf(need, args[position]).forEach((handle, at) => {
        call.awaiting ||= need.use === 'await';
        if (need.use === 'pass') {
          if (is(need, CHILDREN)) return;
          call.passed.push({
            holder: call,
            id: need.targets[at],
            handle: handle as () => Promise<unknown>,
          });
          return;
        }
        if (need.use !== 'await' || call.aborted) call.looseWaits++;
        const promise = is(need, CHILDREN)
          ? this.useChild(call, need, handle as AnyRunner, how, errands)
          : this.caller.request(call.run, need.targets[at], handle as () => Promise<unknown>, how);
        if (need.use === 'await') errands.awaited.push(promise);
        // A child that its user closes disposes the value then, whoever still has it.
        if (how.drop || (is(need, CHILDREN) && need.form !== 'leave')) return;
        promise.then(
          (value) => this.keep(call, value),
          () => undefined,
        );
      });
    });
    return errands;
  }

  private useChild(call: Call, need: Need, runner: AnyRunner, how: Asking, errands: Errands) {
    const { ledger, caller } = this;
    const [id] = need.targets;
    // `start()` throws in a closed run, where `produce()` rejects.
    if (need.form === 'produce' || need.form === 'cancel' || call.run.closing || call.aborted) {
      const child = this.childOf(call, id);
      if (need.form !== 'cancel') return caller.produce(runner, child, how);
      const controller = new AbortController();
      void ledger.gate(`${call} cancels its child`).then(() => caller.cancel(controller, child));
      return caller.produce(runner, child, { ...how, signal: controller.signal });
    }
    const child = this.childOf(call);
    const started = caller.start(runner, child);
    if (need.form === 'close' && need.use === 'await') {
      errands.closers.push(() => caller.close(started, child));
    }
    return caller.get(started, child, id, how);
  }

  private childOf(starter: Call, goal?: number): RunRecord {
    const child = new RunRecord(this.ledger, { starter, goal });
    const { run, method, received, passed } = starter;
    // The engine cannot see whether the input carries a handle, and adds a place in case it does.
    if (targetsOf(method, HANDLES).length > 0) starter.looseWaits++;
    if (!method.gives) return child;
    // A value that was made with a child's handle goes before that kind of child, so is not given.
    const { methods } = this.ledger.scenario;
    const isFromAbove = ({ call }: Product) =>
      call.run.level <= run.level && !usesChildren(methods, call.method);
    child.given.values.push(...received.filter(isFromAbove));
    child.given.handles.push(...passed, ...run.given.handles);
    return child;
  }
}
