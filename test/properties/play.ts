import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import type { EventualEvent } from 'nestjs-eventual';
import { Actor } from './actor.js';
import { Assembly, GRACE_PERIOD, TIMEOUT } from './assemble.js';
import { BootDriver } from './boot-driver.js';
import { Caller, DISPOSAL_ERROR } from './caller.js';
import { ComponentDriver } from './component-driver.js';
import { isAwaitingAbandoned } from './disposal-rules.js';
import type { Driver } from './driver.js';
import { checkEvents } from './event-rules.js';
import { executorOf } from './executors.js';
import { rest, type Gate } from './journal.js';
import { Ledger } from './ledger.js';
import { checkAtRest } from './rest-rules.js';
import { nameOf, stalls, type Scenario } from './scenario.js';

/** Plays one scenario, a step at a time, and throws at the first step that breaks a rule. */
export function play(scenario: Scenario): Promise<void> {
  const game = new Game(scenario);
  return game.ledger.watch(() => game.play());
}

class Game {
  readonly ledger: Ledger;
  private readonly driver: Driver;
  private readonly events: EventualEvent[] = [];
  private readonly counts = { step: 0, call: 0, event: 0 };
  /** A timeout and the pause after it take two ticks, so any more in a row would find nothing. */
  private ticksLeft = 2;
  /** Whether the grace period ended a wait for abandoned methods. */
  private waitedInVain = false;

  constructor(private readonly scenario: Scenario) {
    const ledger = (this.ledger = new Ledger(scenario));
    const caller = new Caller(ledger);
    const actor = new Actor(ledger, caller, () => this.reached('call'));
    const onEvent = (event: EventualEvent) => {
      this.events.push(event);
      this.reached('event');
    };
    const monitor = scenario.monitor ? { onEvent } : undefined;
    const assembly = new Assembly(scenario, actor, executorOf(ledger), monitor);
    const Driver = scenario.mode === 'boot' ? BootDriver : ComponentDriver;
    this.driver = new Driver(ledger, caller, assembly);
  }

  async play(): Promise<void> {
    const { ledger, driver } = this;
    Logger.overrideLogger({
      log() {},
      warn: (message) => ledger.reports.push(message),
      error: (message) => this.loggedError(message),
    });
    await driver.begin(() => this.reached('step'));
    await this.playOn();
    // Nothing more can happen, so whatever is unanswered now would be so for ever.
    this.checkAllAnswered();
    driver.finish();
    await this.playOn();
    this.checkNothingIsLeft();
    driver.checkAtEnd();
    if (this.scenario.monitor) checkEvents(ledger, this.events);
  }

  private async playOn(): Promise<void> {
    const { ledger, scenario } = this;
    for (;;) {
      await rest();
      checkAtRest(ledger);
      this.driver.checkAtRest();
      this.ledger.report();
      const options = [...ledger.gates, ...this.clock()].filter((gate) => gate.ready());
      if (options.length === 0) return;
      const choice = scenario.choices[ledger.step++] ?? 0;
      if (this.reached('step')) continue;
      const gate = options[choice % options.length];
      if (ledger.gates.includes(gate)) this.ticksLeft = 2;
      ledger.history.push(`-- ${gate.name}`);
      gate.open();
    }
  }

  private clock(): Gate[] {
    const { ledger, scenario } = this;
    if (jest.getTimerCount() === 0) return [];
    // Time stands still while an attempt runs that is meant to beat its timeout.
    const racing = ledger.calls.some(
      (call) => call.method.timed && !call.over && !stalls(call.ending),
    );
    const tick = () => {
      this.ticksLeft--;
      jest.advanceTimersByTime(TIMEOUT);
    };
    const outlast = () => {
      for (const run of ledger.runs) ledger.pastGrace.add(run);
      for (const value of ledger.resources) value.overdue = value.disposal === 'begun';
      this.waitedInVain = ledger.runs.some(
        (run) => !run.answered && isAwaitingAbandoned(ledger, run),
      );
      jest.advanceTimersByTime(GRACE_PERIOD);
    };
    const mayOutlast =
      scenario.impatient && !ledger.graceOver && ledger.runs.every((run) => run.closed);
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
    this.driver.interrupt(interruption.by);
    return true;
  }

  private loggedError(message: string): void {
    const { ledger } = this;
    const mentions = message.matchAll(
      new RegExp(`${DISPOSAL_ERROR}\\)?(?: \\((\\d+) times\\))?`, 'g'),
    );
    const count = [...mentions].reduce((sum, [, times = 1]) => sum + Number(times), 0);
    const unlisted = Number(/and (\d+) more/.exec(message)?.[1] ?? 0);
    const hasCause = count > 0 || ledger.graceOver;
    ledger.require(hasCause, `logged: ${message}`);
    ledger.disposalErrors.reported += count + unlisted;
    ledger.reports.push(message);
  }

  private checkAllAnswered(): void {
    for (const { id, status } of this.ledger.runs.flatMap((run) => run.requests)) {
      this.ledger.require(status !== 'pending', `the request for m${id} hangs`);
    }
    for (const call of this.ledger.calls) this.ledger.require(!call.running, `${call} hangs`);
    this.ledger.report();
  }

  private checkNothingIsLeft(): void {
    const { ledger } = this;
    const { thrown, reported } = ledger.disposalErrors;
    for (const run of ledger.runs) {
      ledger.require(run.answered || run.parent !== undefined, 'close() never settled');
    }
    for (const { call, label, disposal, overdue } of ledger.resources) {
      ledger.require(disposal === 'done', `${label} was never disposed`);
      const isNamed = () => ledger.reports.some((report) => report.includes(nameOf(call.method)));
      const isDropped = call.run.lineage.some(({ goal, requests }) =>
        requests.some(({ id, status }) => id === goal && status === 'dropped'),
      );
      ledger.require(
        !overdue || isDropped || isNamed(),
        `the hung disposer of ${label} was not reported`,
      );
    }
    ledger.require(!this.waitedInVain || ledger.reports.length > 0, 'the wait ended in silence');
    ledger.require(thrown === reported, `${reported} of ${thrown} disposal errors were reported`);
  }
}
