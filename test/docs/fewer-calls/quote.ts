import { from, input, producer } from 'nestjs-eventual';
import { Carrier } from './services.js';

const country = input('country', from.query('country'));

export const quote = producer(
  'quote',
  { carrier: Carrier, country, signal: AbortSignal },
  ({ carrier, country, signal }) => carrier.quote(country, signal),
  { timeout: 1000, hedge: { after: 50 }, retry: { attempts: 3, budget: 0.2 } },
);
