import { Controller, Get, Inject, NotFoundException, Optional, Req, Res } from '@nestjs/common';
import { UseGuards, VERSION_NEUTRAL } from '@nestjs/common';
import type { CanActivate, Type } from '@nestjs/common';
import { HiddenFromOpenApi } from '../nest/internals/swagger.js';
import { describeGraphs } from '../describe/description.js';
import { requireApplication, type Application } from '../nest/application.js';
import { APPLICATION, MONITOR } from '../nest/tokens.js';
import { PAGE, PAGE_POLICY } from './page.generated.js';
import type { RunLog } from './run-log.js';

/** What Fastify's reply and the responses of Express and Nest's Node adapter have in common. */
interface Reply {
  header(name: string, value: string): unknown;
  send(body: string): unknown;
}

/**
 * A controller, so that the application's global guards, prefix and filters apply. It reads the
 * request and writes the reply by itself, so that global pipes and interceptors reshape neither.
 */
export function inspectorController(
  path: string,
  guards: readonly (CanActivate | Type<CanActivate>)[],
): Type {
  @Controller({ path, version: VERSION_NEUTRAL })
  @UseGuards(...guards)
  @HiddenFromOpenApi()
  class InspectorController {
    private readonly application: Application;

    constructor(
      @Inject(MONITOR) private readonly log: RunLog,
      @Optional() @Inject(APPLICATION) application: Application | undefined,
    ) {
      this.application = requireApplication(application, 'InspectorModule');
    }

    @Get()
    page(@Res() reply: Reply): void {
      reply.header('Content-Security-Policy', PAGE_POLICY);
      send(reply, 'text/html', PAGE);
    }

    @Get('graphs')
    graphs(@Res() reply: Reply): void {
      const { boots, componentGraphs } = this.application.wiring;
      sendJson(reply, describeGraphs([...boots.map((boot) => boot.graph), ...componentGraphs]));
    }

    @Get('runs')
    runs(@Res() reply: Reply): void {
      sendJson(reply, this.log.summaries());
    }

    @Get('kept')
    kept(@Res() reply: Reply): void {
      sendJson(reply, this.log.kept());
    }

    @Get('statistics')
    statistics(@Res() reply: Reply): void {
      sendJson(reply, this.log.statistics());
    }

    @Get('runs/:id')
    run(@Req() request: { params: { id: string } }, @Res() reply: Reply): void {
      const timeline = this.log.timeline(Number(request.params.id));
      if (!timeline) throw new NotFoundException('That run is not among the recent ones.');
      sendJson(reply, timeline);
    }
  }
  return InspectorController;
}

function sendJson(reply: Reply, data: unknown): void {
  send(reply, 'application/json', JSON.stringify(data));
}

function send(reply: Reply, type: string, body: string): void {
  reply.header('Content-Type', `${type}; charset=utf-8`);
  reply.header('Cache-Control', 'no-store');
  reply.header('X-Content-Type-Options', 'nosniff');
  reply.send(body);
}
