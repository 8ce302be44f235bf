import { setImmediate } from 'node:timers/promises';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  EventualBootError,
  EventualModule,
  Eventually,
  Exposed,
  token,
} from '../../../libs/eventual/src/index.js';

const [shape, size, failAt] = process.argv.slice(2);
const keys = Array.from({ length: Number(size) }, (_, at) => token<number>(`key${at}`));
const LAST = token<number>('last');
const count = { made: 0, disposed: 0 };

class Large {}

function declare(name: string, value: unknown, ...decorators: unknown[]): void {
  Object.defineProperty(Large.prototype, name, { value });
  for (const decorator of decorators) (decorator as MethodDecorator)(Large.prototype, name, {});
}

const policies = { dispose: () => void count.disposed++ };
keys.forEach((key, at) => {
  const needs = shape === 'deep' && at > 0 ? [keys[at - 1]] : [];
  const make = async (below = at): Promise<number> => {
    if (at === Number(failAt)) throw new Error('no');
    if (shape === 'wide') await setImmediate();
    count.made++;
    return below + 1;
  };
  // Without a dependant, only an effect would run.
  const isLeaf = shape === 'wide' && at < keys.length - 1;
  declare(
    `make${at}`,
    make,
    isLeaf ? Eventually.Runs([], policies) : Eventually.Provides(key, needs, policies),
  );
});
declare('last', (value: number) => value, Exposed(), Eventually.Provides(LAST, keys.slice(-1)));

@Module({ imports: [EventualModule.forRoot({ providers: [Large], gracePeriod: 60_000 })] })
class AppModule {}

try {
  const options = { abortOnError: false, logger: false as const };
  const app = await NestFactory.createApplicationContext(AppModule, options);
  const last: number = app.get(LAST);
  await app.close();
  console.log(JSON.stringify({ last, ...count }));
} catch (error) {
  if (!(error instanceof EventualBootError)) throw error;
  console.log(JSON.stringify({ method: error.method, blocked: error.blocked.length, ...count }));
}
