import type { Outcome } from 'nestjs-eventual';

/** The user of a scenario's outermost run. */
export interface Driver {
  /** `ready` is called just before the run starts. */
  begin(ready: () => void): Promise<void>;
  interrupt(by: 'signal' | Outcome): void;
  /** Its own rules, whenever the engine has done all that it can. */
  checkAtRest(): void;
  /** Closes what is still open, once nothing more can happen. */
  finish(): void;
  /** Its own rules, when all is over. */
  checkAtEnd(): void;
}
