import { register } from './groups.js';

/** The global of Jest or of Vitest. */
declare const test: Parameters<typeof register>[0];

register(test);
