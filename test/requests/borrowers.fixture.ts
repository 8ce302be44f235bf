import { Readable } from 'node:stream';
import { Body, Controller, Get, Injectable, NotFoundException, Post, Res } from '@nestjs/common';
import { Sse, StreamableFile, UseGuards, UseInterceptors } from '@nestjs/common';
import type { ExecutionContext } from '@nestjs/common';
import { Produced, ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { map, of, Subject, take } from 'rxjs';
import { Connection, Pool, PoolProducers } from './pool.fixture.js';
import { timeLimit } from './time-limit.fixture.js';

const ROWS = token<string>('rows');
export const ticks = new Subject<string>();

@ProducerModule({ includes: [PoolProducers] })
class Queries {
  @Produces(ROWS, [Connection])
  rows(connection: Connection) {
    return connection.slowQuery();
  }
}

const graph = { modules: [Queries], entryPoints: { connection: Connection, rows: ROWS } };
export class Work extends ProductionComponent(graph) {}
export class HastyWork extends ProductionComponent({ ...graph, timeout: 1 }) {}

@Injectable()
class SlowGuard {
  constructor(private readonly work: Work) {}

  async canActivate(context: ExecutionContext) {
    await (await this.work.forContext(context).get('connection')).slowQuery();
    return false;
  }
}

@Injectable()
class LateGuard {
  constructor(private readonly pool: Pool) {}

  async canActivate() {
    this.pool.log.push('guarding');
    await this.pool.gate.promise;
    return true;
  }
}

@Controller()
export class Routes {
  @Get('id')
  id(@Produced(Work, 'connection') { id }: Connection) {
    return { id };
  }

  @Get('missing')
  missing(@Produced(Work, 'connection') _: Connection) {
    throw new NotFoundException();
  }

  @Get('producer')
  producer(@Produced(Work, 'rows') rows: string) {
    return rows;
  }

  @Get('hasty')
  hasty(@Produced(HastyWork, 'rows') rows: string) {
    return rows;
  }

  @Get('handler')
  handler(@Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }

  @Post('handler')
  post(@Body() _: unknown, @Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }

  @Get('limited')
  @UseInterceptors(timeLimit)
  limited(@Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }

  @Get('answer-first')
  async answerFirst(
    @Produced(Work, 'connection') connection: Connection,
    @Res() response: { send(text: string): void },
  ) {
    response.send('accepted');
    await connection.slowQuery();
  }

  @Get('guard')
  @UseGuards(SlowGuard)
  guard() {}

  @Get('late')
  @UseGuards(LateGuard)
  late(@Produced(Work, 'connection') _: Connection) {}

  @Get('stream')
  stream(@Produced(Work, 'connection') connection: Connection) {
    async function* chunks() {
      yield 'first ';
      yield await connection.slowQuery();
    }
    // Nest 10 logs a download that is broken off.
    return new StreamableFile(Readable.from(chunks())).setErrorLogger(() => {});
  }

  @Get('observable')
  observable(@Produced(Work, 'connection') _: Connection) {
    return ticks.pipe(take(1));
  }

  @Get('broken-stream')
  brokenStream(@Produced(Work, 'connection') connection: Connection) {
    async function* chunks() {
      yield 'first ';
      throw new Error(await connection.slowQuery());
    }
    return new StreamableFile(Readable.from(chunks()));
  }

  @Sse('events')
  events(@Produced(Work, 'connection') { id }: Connection) {
    return ticks.pipe(
      take(2),
      map((tick) => ({ data: `${tick} on ${id}` })),
    );
  }

  @Sse('slow-events')
  async slowEvents(@Produced(Work, 'connection') connection: Connection) {
    return of(await connection.slowQuery());
  }
}
