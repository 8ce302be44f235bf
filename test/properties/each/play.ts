import { AsyncLocalStorage } from 'node:async_hooks';
import { Logger } from '@nestjs/common';
import { EventualCancelledError, type Outcome } from 'nestjs-eventual';
import { Journal } from '../journal.js';
import { assemble, type Bodies } from './assemble.js';
import { FAILED, itemsOf, itemsUsedBy, labelOf, Reference, throwsFor } from './reference.js';
import type { EachNeed, Need, Node, Scenario } from './scenario.js';

const starter = new AsyncLocalStorage<Game>();

interface Call {
  readonly node: Node;
  readonly signal: AbortSignal;
  /** The values that it was given outright, and not as the results of elements. */
  readonly received: Value[];
  running: boolean;
  waitsOnHandle: boolean;
}

/** What a method returns or throws. It is an array so that any node can be the list of an `each`. */
type Value = string[] & { label: string; call: Call; disposal: 'none' | 'begun' | 'done' };

export function play(scenario: Scenario): Promise<void> {
  const game = new Game(scenario);
  return game.watch(() => game.play());
}

class Game extends Journal implements Bodies {
  private readonly reference: Reference;
  private readonly calls: Call[] = [];
  private readonly values: Value[] = [];
  private readonly thrown = new Set<string>();
  private readonly controller = new AbortController();
  private answered = false;

  constructor(private readonly scenario: Scenario) {
    super();
    this.reference = new Reference(scenario.nodes);
  }

  /** Whether every element must run to its end. */
  private get isSmooth(): boolean {
    return !this.reference.hasFailures && !this.controller.signal.aborted;
  }

  async play(): Promise<void> {
    const { scenario, controller } = this;
    const component = await assemble(scenario, this);
    const logged = (message: string) => this.require(false, `logged: ${message}`);
    Logger.overrideLogger({ log() {}, warn: logged, error: logged });
    const { signal } = controller;
    starter
      .run(this, () => component.produce('top', { a: 'a', b: 'b' }, { signal }))
      .then(
        (value) => this.checkAnswer(value, true),
        (error) => this.checkAnswer(error, false),
      );
    if (scenario.cancels) void this.gate('the run is cancelled').then(() => controller.abort());
    await this.playOn(scenario.choices, () => this.checkAtRest());
    this.checkAtEnd();
  }

  call(node: Node, args: unknown[], signal: AbortSignal): unknown {
    const call: Call = { node, signal, received: [], running: true, waitsOnHandle: false };
    this.calls.push(call);
    this.history.push(`n${node.id} starts`);
    this.checkStart(call);
    const labels = node.needs.map((need, at) => this.receive(call, need, args[at]));
    return node.async ? this.callAsync(call, args, labels) : this.finish(call, labels);
  }

  dispose(given: unknown, outcome: Outcome): unknown {
    const value = given as Value;
    const { label } = value;
    this.history.push(`${label} is disposed as ${outcome}`);
    this.require(value.disposal === 'none', `${label} was disposed twice`);
    this.require(outcome === 'succeeded' || !this.isSmooth, `${label} was disposed as ${outcome}`);
    const users = [
      ...this.calls.filter(({ running }) => running),
      ...this.resources.flatMap(({ call, disposal }) => (disposal === 'done' ? [] : call)),
    ];
    for (const { node, received } of users) {
      this.require(!received.includes(value), `${label} was disposed under n${node.id}`);
    }
    value.disposal = 'begun';
    const finish = () => void (value.disposal = 'done');
    if (value.call.node.disposer === 'sync') return finish();
    return this.gate(`the disposer of ${label} ends`).then(finish);
  }

  private get resources(): Value[] {
    return this.values.filter(({ call, label }) => call.node.disposer && !this.thrown.has(label));
  }

  private async callAsync(call: Call, args: unknown[], labels: string[]): Promise<Value> {
    try {
      for (const [at, { form }] of call.node.needs.entries()) {
        if (form !== 'lazy') continue;
        call.waitsOnHandle = true;
        labels[at] = this.take(call, await (args[at] as () => Promise<unknown>)());
        call.waitsOnHandle = false;
      }
      await this.gate(`n${call.node.id} ends`);
      return this.finish(call, labels);
    } finally {
      call.running = false;
    }
  }

  private finish(call: Call, labels: readonly string[]): Value {
    const label = labelOf(call.node, labels);
    const value = Object.assign(itemsOf(call.node, label), {
      label,
      call,
      disposal: 'none' as const,
    });
    call.running = false;
    this.values.push(value);
    const count = this.values.filter((other) => other.label === label).length;
    const most = this.reference.calls.get(label) ?? 0;
    this.require(
      count <= most,
      `n${call.node.id}(${labels.join()}) ran ${count} times, not ${most}`,
    );
    if (!throwsFor(call.node, label)) return value;
    this.thrown.add(label);
    throw value;
  }

  /** Gives the label of a need's value. */
  private receive(call: Call, need: Need, arg: unknown): string {
    if (need.form === 'item') return arg as string;
    if (need.form === 'lazy') return '';
    if (need.form === 'value') return this.take(call, arg);
    if (need.form === 'each') return this.receiveElements(need, arg as unknown[]);
    const result = arg as PromiseSettledResult<unknown>;
    return result.status === 'fulfilled' ? this.take(call, result.value) : FAILED;
  }

  private take(call: Call, given: unknown): string {
    const value = given as Value;
    call.received.push(value);
    this.require(value.disposal === 'none', `n${call.node.id} was given a disposed value`);
    return value.label;
  }

  /** An element's run has closed by the time that its value is used. */
  private receiveElements({ item, settled }: EachNeed, results: unknown[]): string {
    const values = results.map(
      (result) => (settled ? (result as { value?: Value }).value : result) as Value | undefined,
    );
    for (const { call, label, disposal } of values.flatMap((value) => value?.call.received ?? [])) {
      const isOwn = itemsUsedBy(this.scenario.nodes, call.node.id).includes(item);
      const isDue = isOwn && call.node.disposer !== undefined && this.isSmooth;
      this.require(!isDue || disposal === 'done', `${label} has outlived its element`);
    }
    return `[${values.map((value) => value?.label ?? FAILED).join()}]`;
  }

  private checkStart({ node }: Call): void {
    const { concurrency = Infinity } = this.scenario;
    const live = this.calls.filter(({ running, signal }) => running && !signal.aborted);
    const working = live.filter(({ waitsOnHandle }) => !waitsOnHandle).length;
    const same = live.filter((call) => call.node === node).length;
    const name = `n${node.id}`;
    this.require(starter.getStore() === this, `${name} is in another async context`);
    this.require(!this.answered && !this.controller.signal.aborted, `${name} started too late`);
    this.require(
      working <= concurrency,
      `${name} makes ${working} under a limit of ${concurrency}`,
    );
    this.require(same <= this.reference.mostAtOnce[node.id], `${name} runs ${same} times at once`);
  }

  private checkAnswer(answer: unknown, ok: boolean): void {
    const { label, errors } = this.reference.result;
    this.answered = true;
    if (this.controller.signal.aborted && answer instanceof EventualCancelledError) return;
    const got = (answer as Value).label ?? String(answer);
    this.require(ok ? got === label : errors.includes(got), `the run ended with ${got}`);
    if (!this.isSmooth) return;
    for (const expected of this.reference.calls.keys()) {
      this.require(
        this.values.some((value) => value.label === expected),
        `${expected} was not made`,
      );
    }
    this.require(
      this.resources.every(({ disposal }) => disposal === 'done'),
      'the run ended early',
    );
  }

  /** One failed element fails the need at once, and cancels the others. */
  private checkAtRest(): void {
    const { result, calls } = this.reference;
    const hasFailed = result.prompt.some((each) => this.thrown.has(each) && calls.get(each) === 1);
    const disposing = this.values.some(({ disposal }) => disposal === 'begun');
    if (!this.answered && !this.controller.signal.aborted && !(hasFailed && !disposing)) return;
    this.require(this.answered || disposing, 'the run has not ended');
    for (const { node, running, signal } of this.calls) {
      this.require(!running || signal.aborted, `n${node.id} was not aborted`);
    }
  }

  private checkAtEnd(): void {
    this.require(this.answered && this.calls.every(({ running }) => !running), 'the run hangs');
    for (const { label, disposal } of this.resources) {
      this.require(disposal === 'done', `${label} was never disposed`);
    }
  }
}
