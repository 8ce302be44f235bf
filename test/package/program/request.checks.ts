import assert from 'node:assert/strict';
import { Controller, Get, Inject, Injectable, ParseIntPipe, Post } from '@nestjs/common';
import { Scope, UseGuards, ValidationPipe } from '@nestjs/common';
import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { IsInt } from 'class-validator';
import { from, Produced, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { scoped, token, type Outcome } from 'nestjs-eventual';
import { deferred, fetchJson, onBothPlatforms, rejectionOf, withServer } from './harness.js';
import { Page, PageProducers, ProductPage, shop } from './shop.js';

@Injectable()
class PageGuard implements CanActivate {
  constructor(@Inject(ProductPage) private readonly pages: ProductPage) {}

  async canActivate(context: ExecutionContext) {
    return (await this.pages.forContext(context).get('page')) instanceof Page;
  }
}

@Controller('products')
class Products {
  @Get(':sku')
  @UseGuards(PageGuard)
  show(@Produced(ProductPage, 'page') page: Page) {
    return { text: page.text };
  }
}

/** No request could pass for one, were it validated. */
class Quote {
  @IsInt() cents!: number;
}

const COUNT = token<number>('count');

@ProducerModule()
class Quotes {
  @Produces(Quote, [COUNT])
  quote(count: number) {
    return Object.assign(new Quote(), { cents: count / 2 });
  }
}

class Quoting extends ProductionComponent({
  modules: [Quotes],
  inputs: { count: COUNT },
  request: { count: from.query('count', ParseIntPipe) },
  entryPoints: { quote: Quote },
}) {}

@Controller('quote')
class QuoteController {
  @Get()
  show(@Produced(Quoting, 'quote') quote: Quote) {
    return { cents: quote.cents, isQuote: quote instanceof Quote };
  }
}

const QUOTES = () => shop({ controllers: [QuoteController], providers: Quoting.providers });

export const requestChecks = onBothPlatforms({
  async 'shares one run between a guard and @Produced, and closes it after the response'(adapter) {
    await withServer(adapter, shop({ controllers: [Products] }), async (url, app) => {
      assert.deepEqual(await fetchJson(`${url}/products/cup`), [200, { text: 'cup from main' }]);
      const { pages } = app.get(PageProducers);
      assert.equal(pages.length, 1);
      assert.equal(await pages[0].closed.promise, 'succeeded');
    });
  },

  async "answers with a producer's own HttpException"(adapter) {
    await withServer(adapter, shop({ controllers: [Products] }), async (url) =>
      assert.deepEqual(await fetchJson(`${url}/products/unknown`), [
        404,
        { statusCode: 404, error: 'Not Found', message: 'No such product.' },
      ]),
    );
  },

  async 'hands @Produced its value untouched under a global ValidationPipe'(adapter) {
    const pipe = new ValidationPipe({
      validateCustomDecorators: true,
      transform: true,
      whitelist: true,
      forbidNonWhitelisted: true,
      forbidUnknownValues: true,
    });
    await withServer(
      adapter,
      QUOTES(),
      async (url) => {
        const quote = await fetchJson(`${url}/quote?count=3`);
        assert.deepEqual(quote, [200, { cents: 1.5, isQuote: true }]);
        assert.deepEqual(await fetchJson(`${url}/quote?count=many`), [
          400,
          {
            statusCode: 400,
            error: 'Bad Request',
            message: ['count: Validation failed (numeric string is expected)'],
            code: 'EVENTUAL_INPUT',
          },
        ]);
      },
      (app) => app.useGlobalPipes(pipe),
    );
  },

  async 'documents the inputs in OpenAPI'(adapter) {
    await withServer(adapter, QUOTES(), (_url, app) => {
      const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
      const parameters = paths['/quote'].get!.parameters as { name: string; in: string }[];
      assert.deepEqual(
        parameters.map((parameter) => `${parameter.name} in ${parameter.in}`),
        ['count in query'],
      );
    });
  },

  async "gives scoped() the request's own instance, whoever asks first"(adapter) {
    @Injectable({ scope: Scope.REQUEST })
    class Visit {
      constructor(@Inject(REQUEST) readonly request: { url: string }) {}
    }
    class Visits extends ProductionComponent({ entryPoints: { visit: scoped(Visit) } }) {}
    class MoreVisits extends ProductionComponent({ entryPoints: { visit: scoped(Visit) } }) {}
    @Controller('scoped')
    class ScopedController {
      constructor(@Inject(Visit) private readonly own: Visit) {}

      @Get()
      show(@Produced(Visits, 'visit') visit: Visit) {
        return [visit === this.own, visit.request.url];
      }
    }
    @Controller('singleton')
    class SingletonController {
      @Get()
      show(@Produced(Visits, 'visit') one: Visit, @Produced(MoreVisits, 'visit') two: Visit) {
        return [one === two, one.request.url];
      }
    }
    const metadata = shop({
      controllers: [ScopedController, SingletonController],
      providers: [Visit, ...Visits.providers, ...MoreVisits.providers],
    });
    await withServer(adapter, metadata, async (url) => {
      for (const path of ['/scoped?1', '/scoped?2', '/singleton?3', '/singleton?4']) {
        assert.deepEqual(await fetchJson(url + path), [200, [true, path]]);
      }
    });
  },

  async 'cancels the run when the client leaves, and not when its body has been read'(adapter) {
    const [LEASE, ANSWER] = [token<string>('lease'), token<string>('answer')];
    const started = deferred<AbortSignal>();
    const disposed = deferred<Outcome>();
    @ProducerModule()
    class Slow {
      @Produces(LEASE, [], { dispose: (_, outcome) => disposed.resolve(outcome) })
      lease() {
        return 'lease';
      }

      @Produces(ANSWER, [LEASE, AbortSignal])
      answer(_lease: string, signal: AbortSignal) {
        started.resolve(signal);
        return new Promise<string>((_, reject) => signal.addEventListener('abort', reject));
      }
    }
    class Job extends ProductionComponent({ modules: [Slow], entryPoints: { answer: ANSWER } }) {}
    @Controller('jobs')
    class Jobs {
      @Post()
      run(@Produced(Job, 'answer') answer: string) {
        return answer;
      }
    }
    const metadata = shop({ controllers: [Jobs, Products], providers: Job.providers });
    await withServer(adapter, metadata, async (url) => {
      const client = new AbortController();
      const headers = { 'content-type': 'application/json' };
      const refused = rejectionOf(
        fetch(`${url}/jobs`, { method: 'POST', headers, body: '{}', signal: client.signal }),
      );
      const signal = await started.promise;
      // A whole other exchange, so that the first request's events have all been heard.
      await fetchJson(`${url}/products/cup`);
      assert.equal(signal.aborted, false);
      client.abort();
      await refused;
      assert.equal(await disposed.promise, 'cancelled');
      assert.equal(signal.aborted, true);
    });
  },

  async 'answers 504 when a run that the handler started times out'(adapter) {
    const NEVER = token<string>('never');
    @ProducerModule()
    class Stuck {
      @Produces(NEVER, [AbortSignal], { timeout: 1 })
      never(signal: AbortSignal) {
        return new Promise<string>((_, reject) => signal.addEventListener('abort', reject));
      }
    }
    class Job extends ProductionComponent({ modules: [Stuck], entryPoints: { never: NEVER } }) {}
    @Controller('jobs')
    class Jobs {
      constructor(@Inject(Job) private readonly job: Job) {}

      @Get()
      run() {
        return this.job.produce('never');
      }
    }
    const metadata = shop({ controllers: [Jobs], providers: Job.providers });
    await withServer(adapter, metadata, async (url) =>
      assert.equal((await fetchJson(`${url}/jobs`))[0], 504),
    );
  },
});
