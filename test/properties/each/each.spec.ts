import { itKeepsEveryRule, stopTheClock } from '../property.js';
import { play } from './play.js';
import { scenarios } from './scenario.js';

stopTheClock();

itKeepsEveryRule('random graphs with each()', scenarios({ failures: false }), play);
itKeepsEveryRule('such graphs that fail or are cancelled', scenarios({ failures: true }), play);
