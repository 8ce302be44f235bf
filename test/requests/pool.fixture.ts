import { expect } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { ProducerModule, Produces, type Outcome } from 'nestjs-eventual';
import { deferred } from '../../libs/eventual/test-support/harness.fixture.js';
import { eventually } from './server.fixture.js';

export class Connection {
  constructor(
    readonly id: number,
    readonly pool: Pool,
  ) {}

  /** Stays in use until the test opens the pool's gate. */
  async slowQuery(): Promise<string> {
    this.pool.log.push('query started');
    await this.pool.gate.promise;
    this.pool.log.push('query ended');
    return 'rows';
  }
}

/** It has one connection, so a run that fails to give it back stalls the next. */
@Injectable()
export class Pool {
  readonly log: string[] = [];
  readonly gate = deferred();
  borrowed = 0;
  private free: Promise<void> = Promise.resolve();
  private readonly returns: (() => void)[] = [];

  async borrow(): Promise<Connection> {
    const previous = this.free;
    this.free = new Promise((resolve) => this.returns.push(resolve));
    await previous;
    this.log.push('borrowed');
    return new Connection(++this.borrowed, this);
  }

  release(outcome: Outcome): void {
    this.log.push(`released ${outcome}`);
    this.returns.shift()!();
  }

  /** Waits until this is all that has happened. */
  shows(...lines: string[]): Promise<void> {
    return eventually(() => expect(this.log).toEqual(lines));
  }
}

@ProducerModule()
export class PoolProducers {
  constructor(private readonly pool: Pool) {}

  @Produces(Connection, [AbortSignal], { dispose: ({ pool }, outcome) => pool.release(outcome) })
  connection(_signal: AbortSignal) {
    return this.pool.borrow();
  }
}
