import { UnauthorizedException } from '@nestjs/common';
import { from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { Database } from './database.js';

const key = input('key', from.header('x-api-key'));
const language = input('language', from.header('accept-language'), { optional: true });

const connection = producer('connection', { db: Database }, ({ db }) => db.connect(), {
  dispose: (connection) => connection.release(),
});
const user = producer('user', { connection, key }, async ({ connection, key }) => {
  const found = await connection.userOf(key);
  if (!found) throw new UnauthorizedException();
  return found;
});
const locale = producer('locale', { language }, ({ language }) =>
  language?.startsWith('fr') ? 'fr' : 'en',
);

export class Session extends ProductionComponent({ entryPoints: { user, locale } }) {}
