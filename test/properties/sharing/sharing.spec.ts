import { itKeepsEveryRule, stopTheClock } from '../property.js';
import { play } from './play.js';
import { scenarios } from './scenario.js';

stopTheClock();

for (const kind of ['batch', 'shared batch', 'cache'] as const) {
  itKeepsEveryRule(`random meetings of runs over a ${kind}`, scenarios(kind), play);
}
