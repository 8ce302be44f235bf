import { setImmediate } from 'node:timers/promises';
import { runInThisContext } from 'node:vm';
import { getEventListeners } from 'node:events';
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import type { EventualEvent, Run } from 'nestjs-eventual';
import { Actor, DISPOSAL_ERROR } from './actor.js';
import { assemble, GRACE_PERIOD, TIMEOUT } from './assemble.js';
import { Caller } from './caller.js';
import { checkEvents } from './event-rules.js';
import { Ledger, RunRecord, type Gate } from './ledger.js';
import { checkAtRest } from './rules.js';
import { stalls, type Scenario } from './scenario.js';

/** Jest gives tests a copy of `process`, which hears of no rejections. */
const realProcess = runInThisContext('process') as NodeJS.Process;

/** Plays one scenario, a step at a time, and throws at the first step that breaks a rule. */
export async function play(scenario: Scenario): Promise<void> {
  const game = new Game(scenario);
  const unhandled = () => game.ledger.require(false, 'a rejection was left unhandled');
  realProcess.on('unhandledRejection', unhandled);
  try {
    await game.play();
  } finally {
    realProcess.off('unhandledRejection', unhandled);
    jest.clearAllTimers();
  }
}

class Game {
  readonly ledger: Ledger;
  private readonly caller: Caller;
  private readonly root: RunRecord;
  private readonly controller = new AbortController();
  private readonly events: EventualEvent[] = [];
  private readonly counts = { step: 0, call: 0, event: 0 };
  private started: Run | undefined;
  /** A timeout and the pause after it take two ticks, so any more in a row would find nothing. */
  private ticksLeft = 2;

  constructor(private readonly scenario: Scenario) {
    this.ledger = new Ledger(scenario);
    this.caller = new Caller(this.ledger);
    const goal = scenario.mode === 'produce' ? scenario.entryPoints[0] : undefined;
    this.root = new RunRecord(this.ledger, undefined, goal);
  }

  async play(): Promise<void> {
    const { ledger, root } = this;
    await this.begin();
    await this.playOn();
    // Nothing more can happen, so whatever is unanswered now would be so for ever.
    this.checkAllAnswered();
    if (this.started) {
      const closing = this.caller.close(this.started, root);
      await this.playOn();
      ledger.require(root.answered, 'close() never settled');
      this.report();
      await closing;
    }
    this.checkNothingIsLeft();
    if (this.scenario.monitor) checkEvents(ledger, this.events);
    this.report();
  }

  private async begin(): Promise<void> {
    const { ledger, caller, root, scenario } = this;
    const { signal } = this.controller;
    const actor = new Actor(ledger, caller, () => this.reached('call'));
    const onEvent = (event: EventualEvent) => {
      this.events.push(event);
      this.reached('event');
    };
    const component = await assemble(scenario, actor, { onEvent });
    Logger.overrideLogger({ log() {}, warn() {}, error: (message) => this.logged(message) });

    this.reached('step');
    if (scenario.mode === 'produce') return void caller.produce(component, root, { signal });
    const started = (this.started = caller.start(component, root, signal));
    for (const id of scenario.entryPoints) {
      void ledger.gate(`get m${id}`).then(() => void caller.get(started, root, id, {}));
    }
  }

  private async playOn(): Promise<void> {
    const { ledger, scenario } = this;
    for (;;) {
      await setImmediate();
      checkAtRest(ledger);
      this.report();
      const options = [...ledger.gates, ...this.clock()].filter((gate) => gate.ready());
      if (options.length === 0) return;
      const choice = scenario.choices[ledger.step++] ?? 0;
      if (this.reached('step')) continue;
      const gate = options[choice % options.length];
      if (ledger.gates.includes(gate)) {
        ledger.gates.splice(ledger.gates.indexOf(gate), 1);
        this.ticksLeft = 2;
      }
      ledger.history.push(`-- ${gate.name}`);
      gate.open();
    }
  }

  private clock(): Gate[] {
    const { ledger, root, scenario } = this;
    if (jest.getTimerCount() === 0) return [];
    // Time stands still while an attempt runs that is meant to beat its timeout.
    const racing = ledger.calls.some(
      (call) => call.method.timed && call.running && !call.aborted && !stalls(call.ending),
    );
    const tick = () => {
      this.ticksLeft--;
      jest.advanceTimersByTime(TIMEOUT);
    };
    const outlast = () => {
      ledger.graceOver = true;
      jest.advanceTimersByTime(GRACE_PERIOD);
    };
    const mayOutlast = scenario.impatient && root.closed && !ledger.graceOver;
    return [
      { name: 'time passes', ready: () => !racing && this.ticksLeft > 0, open: tick },
      { name: 'the grace period ends', ready: () => mayOutlast, open: outlast },
    ];
  }

  /** Ends the run, and says so, if this is the moment that the scenario names. */
  private reached(point: 'step' | 'call' | 'event'): boolean {
    const { interruption } = this.scenario;
    if (point === 'call') this.ticksLeft = 2;
    const count = this.counts[point]++;
    if (interruption?.at !== point || interruption.count !== count) return false;
    this.ledger.history.push(`-- the run is ended (${interruption.by})`);
    if (interruption.by === 'signal' || !this.started)
      this.caller.cancel(this.controller, this.root);
    else void this.caller.close(this.started, this.root, interruption.by);
    return true;
  }

  private logged(message: string): void {
    const count = message.split(DISPOSAL_ERROR).length - 1;
    const unlisted = Number(/and (\d+) more/.exec(message)?.[1] ?? 0);
    this.ledger.require(count > 0, `logged: ${message}`);
    this.ledger.disposalErrors.reported += count + unlisted;
  }

  private checkAllAnswered(): void {
    for (const { id, status } of this.ledger.runs.flatMap((run) => run.requests)) {
      this.ledger.require(status !== 'pending', `the request for m${id} hangs`);
    }
    for (const call of this.ledger.calls) this.ledger.require(!call.running, `${call} hangs`);
    this.report();
  }

  private checkNothingIsLeft(): void {
    const { ledger } = this;
    const { thrown, reported } = ledger.disposalErrors;
    for (const { label, disposal } of ledger.resources) {
      ledger.require(disposal === 'done', `${label} was never disposed`);
    }
    ledger.require(thrown === reported, `${reported} of ${thrown} disposal errors were reported`);
    ledger.require(jest.getTimerCount() === 0, 'a timer is left');
    const listeners = getEventListeners(this.controller.signal, 'abort');
    ledger.require(listeners.length === 0, 'a listener is left');
  }

  private report(): void {
    const { violations, history } = this.ledger;
    if (violations.length === 0) return;
    throw new Error([...violations, '', 'What happened:', ...history].join('\n'));
  }
}
