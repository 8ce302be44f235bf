import { Injectable, UnauthorizedException } from '@nestjs/common';
import type { ArgumentsHost, ExecutionContext } from '@nestjs/common';
import {
  from,
  ProductionComponent,
  scoped,
  token,
  type EventualWiringError,
} from 'nestjs-eventual';
import { of, Subject } from 'rxjs';
import { Connection, PoolProducers } from '../requests/pool.fixture.js';
import { Visit } from './visit.fixture.js';

const DATA = token<string>('data');
const SHOP = token<string>('shop');

export const ticks = new Subject<string>();

export function dataOf(context: ExecutionContext): string {
  return context.getType() === 'ws'
    ? context.switchToWs().getData()
    : context.switchToRpc().getData();
}

export class Work extends ProductionComponent({
  modules: [PoolProducers],
  inputs: { data: DATA, shop: SHOP },
  request: { data: from.context(dataOf), shop: from.header('x-shop') },
  entryPoints: { connection: Connection, data: DATA, shop: SHOP, visit: scoped(Visit) },
}) {}

/** Borrows the connection, then does as the message says. */
@Injectable()
export class Doorman {
  constructor(private readonly work: Work) {}

  async canActivate(context: ExecutionContext) {
    await this.work.forContext(context).get('connection');
    if (dataOf(context) === 'throw') throw new UnauthorizedException();
    return dataOf(context) !== 'refuse';
  }
}

/** Answers from the run, without the handler. */
@Injectable()
export class Cache {
  constructor(private readonly work: Work) {}

  async intercept(context: ExecutionContext) {
    return of(`cached on ${(await this.work.forContext(context).get('connection')).id}`);
  }
}

/** The base of a filter that asks for the run of its message. */
@Injectable()
export class Asker {
  constructor(private readonly work: Work) {}

  refusalFor(host: ArgumentsHost) {
    try {
      this.work.forContext(host);
      return 'no refusal';
    } catch (error) {
      const [{ message, remedy }] = (error as EventualWiringError).problems;
      return `${message} ${remedy}`;
    }
  }
}

export const noRunInFilter = (type: string) =>
  `Work has no run for this "${type}" call, as a message's runs close before its filters are called. Use produce() or start() here.`;
