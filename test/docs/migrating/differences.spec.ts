import { expect, it } from '@jest/globals';
import { BadRequestException, Catch, Controller, Get, Module, ParseIntPipe } from '@nestjs/common';
import { Injectable, Query, UseFilters, UseGuards, UseInterceptors } from '@nestjs/common';
import type { ArgumentsHost, CallHandler, ExecutionContext } from '@nestjs/common';
import { EventualModule, from, input, Produced, producer } from 'nestjs-eventual';
import { ProductionComponent } from 'nestjs-eventual';
import { defer, retry } from 'rxjs';
import { serve } from '../serve.fixture.js';

let attempts = 0;
function flakyCall() {
  if (++attempts < 2) throw new Error('Try again.');
  return 'done';
}

const page = input('page', from.query('page', ParseIntPipe));
const sort = input('sort', from.query('sort'));
const flaky = producer('flaky', {}, flakyCall);
const retried = producer('retried', {}, flakyCall, { retry: { attempts: 2, delay: 0 } });
class Listing extends ProductionComponent({ entryPoints: { page, sort, flaky, retried } }) {}

const retrying = {
  intercept: (_: ExecutionContext, next: CallHandler) => defer(() => next.handle()).pipe(retry(2)),
};

@Catch(BadRequestException)
class Reworded {
  catch(_: unknown, host: ArgumentsHost) {
    host.switchToHttp().getResponse().status(422).send('reworded');
  }
}

@Injectable()
class RewritesSort {
  constructor(private readonly listing: Listing) {}

  async canActivate(context: ExecutionContext) {
    await this.listing.forContext(context).get('sort');
    context.switchToHttp().getRequest().query.sort = 'rewritten';
    return true;
  }
}

@Controller()
class Routes {
  @Get('plain/page') a(@Query('page', ParseIntPipe) _: number) {}
  @Get('moved/page') b(@Produced(Listing, 'page') _: number) {}
  @Get('plain/filter') @UseFilters(Reworded) c(@Query('page', ParseIntPipe) _: number) {}
  @Get('moved/filter') @UseFilters(Reworded) d(@Produced(Listing, 'page') _: number) {}
  @Get('moved/flaky') @UseInterceptors(retrying) e(@Produced(Listing, 'flaky') _: string) {}
  @Get('moved/retried') f(@Produced(Listing, 'retried') _: string) {}

  @Get('plain/flaky') @UseInterceptors(retrying) g() {
    return flakyCall();
  }

  @Get('moved/sort') @UseGuards(RewritesSort) h(@Produced(Listing, 'sort') sort: unknown) {
    return sort;
  }
}

@Module({ imports: [EventualModule.forRoot()], controllers: [Routes], providers: [Listing] })
class AppModule {}

it('answers a bad input with a list that names the field, and a code', async () => {
  const { http } = await serve(AppModule);
  const message = 'Validation failed (numeric string is expected)';
  const plain = { statusCode: 400, error: 'Bad Request', message };
  const moved = { ...plain, message: [`page: ${message}`], code: 'EVENTUAL_INPUT' };
  await http.get('/plain/page?page=x').expect(400, plain);
  await http.get('/moved/page?page=x').expect(400, moved);
  await http.get('/moved/page').expect(400, { ...moved, message: ['page: is required'] });
});

it('does not give that answer to a filter of BadRequestException', async () => {
  const { http } = await serve(AppModule);
  await http.get('/plain/filter?page=x').expect(422);
  await http.get('/moved/filter?page=x').expect(400);
});

it.each([
  ['/plain/flaky', 200, 2],
  ['/moved/flaky', 500, 1],
  ['/moved/retried', 200, 2],
])('answers %s with %i after %i attempts', async (path, status, expected) => {
  const { http } = await serve(AppModule);
  attempts = 0;
  await http.get(path).expect(status);
  expect(attempts).toBe(expected);
});

it('keeps an input that it has read, and refuses a query parameter given twice', async () => {
  const { http } = await serve(AppModule);
  await http.get('/moved/sort?sort=name').expect(200, 'name');
  await http.get('/moved/sort?sort=name&sort=price').expect(400);
});
