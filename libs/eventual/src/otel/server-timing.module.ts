import type { ServerResponse } from 'node:http';
import { Module } from '@nestjs/common';
import type { CallHandler, DynamicModule, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import type { Observable } from 'rxjs';
import { beforeCall } from '../nest/request/http/watch-calls.js';
import { requestRunsOf } from '../nest/request/transports.js';
import { MONITOR } from '../nest/tokens.js';
import { RunTimings } from './run-timings.js';

export interface ServerTimingOptions {
  /** Whether this request gets the header, asked after its guards. Every one does unless set. */
  readonly when?: (context: ExecutionContext) => boolean;
}

/** Tells the client, in a `Server-Timing` header, the names and times of its request's methods. */
@Module({})
export class ServerTimingModule {
  static forRoot({ when = () => true }: ServerTimingOptions = {}): DynamicModule {
    const useFactory = (timings: RunTimings): NestInterceptor =>
      new ServerTimingInterceptor(timings, when);
    return {
      module: ServerTimingModule,
      providers: [
        { provide: MONITOR, useClass: RunTimings },
        { provide: APP_INTERCEPTOR, inject: [MONITOR], useFactory },
      ],
    };
  }
}

const HEADER = 'Server-Timing';

/** Fastify's reply, or Express's response, which is its own `raw`. */
interface Reply {
  readonly raw?: ServerResponse;
  getHeader(name: string): string | string[] | undefined;
  header(name: string, value: string): unknown;
}

class ServerTimingInterceptor implements NestInterceptor {
  constructor(
    private readonly timings: RunTimings,
    private readonly when: (context: ExecutionContext) => boolean,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.getType() === 'http' && this.when(context)) {
      const { members } = requestRunsOf(context, ServerTimingModule.name);
      const reply = context.switchToHttp().getResponse<Reply>();
      // Every answer goes through `writeHead`: a filter's, a stream's, and one sent through `@Res()`.
      beforeCall(reply.raw ?? (reply as unknown as ServerResponse), 'writeHead', (raw) => {
        if (raw.headersSent) return;
        const runs = members.flatMap(({ execution }) => execution.recorder?.run ?? []);
        addEntries(reply, raw, this.timings.entries(runs));
      });
    }
    return next.handle();
  }
}

function addEntries(reply: Reply, raw: ServerResponse, entries: string[]): void {
  if (entries.length === 0) return;
  const value = [reply.getHeader(HEADER) ?? [], entries].flat().join(', ');
  // Fastify keeps headers of its own, which are among the arguments of `writeHead` and would win.
  reply.header(HEADER, value);
  raw.setHeader(HEADER, value);
}
