import { setImmediate } from 'node:timers/promises';
import { runInThisContext } from 'node:vm';
import { jest } from '@jest/globals';

/** Jest gives tests a copy of `process`, which hears of no rejections. */
const realProcess = runInThisContext('process') as NodeJS.Process;

/** Something that happens when the test lets it. */
export interface Gate {
  readonly name: string;
  readonly ready: () => boolean;
  readonly open: () => void;
}

/** What has happened in one scenario, what may happen next, and the rules that were broken. */
export class Journal {
  readonly gates: Gate[] = [];
  readonly history: string[] = [];
  step = 0;
  private readonly violations: string[] = [];

  /** It only takes note: the engine would catch what is thrown inside a method. */
  require(holds: boolean, violation: string): void {
    if (!holds) this.violations.push(violation);
  }

  /** Throws if a rule has been broken. */
  report(): void {
    if (this.violations.length === 0) return;
    throw new Error([...this.violations, '', 'What happened:', ...this.history].join('\n'));
  }

  /** Resolves when the test opens the gate, or as soon as `signal` aborts. */
  gate(name: string, ready = () => true, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      if (signal?.aborted) return resolve();
      const open = () => {
        signal?.removeEventListener('abort', open);
        this.gates.splice(this.gates.indexOf(gate), 1);
        resolve();
      };
      const gate = { name, ready, open };
      this.gates.push(gate);
      signal?.addEventListener('abort', open);
    });
  }

  /** Opens one gate at a time, as `choices` say, until none is left. `others` stay after opening. */
  async playOn(choices: readonly number[], checkAtRest: () => void, others: Gate[] = []) {
    for (;;) {
      await rest();
      checkAtRest();
      this.report();
      const options = [...this.gates, ...others].filter((gate) => gate.ready());
      if (options.length === 0) return;
      const gate = options[(choices[this.step++] ?? 0) % options.length];
      this.history.push(`-- ${gate.name}`);
      gate.open();
    }
  }

  /** Plays a whole scenario, in which no rejection may go unhandled and no timer be left. */
  async watch(play: () => Promise<void>): Promise<void> {
    const unhandled = () => this.require(false, 'a rejection was left unhandled');
    realProcess.on('unhandledRejection', unhandled);
    try {
      await play();
      this.require(jest.getTimerCount() === 0, 'a timer is left');
      this.report();
    } finally {
      realProcess.off('unhandledRejection', unhandled);
      jest.clearAllTimers();
    }
  }
}

/** Resolves when the engine has done all that it can, which may take turns of the event loop. */
export async function rest(): Promise<void> {
  do await setImmediate();
  while (realProcess.getActiveResourcesInfo().includes('Immediate'));
}
