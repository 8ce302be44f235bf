import { test } from 'node:test';
import { register } from './groups.js';

register((name, check, timeout) => test(name, { timeout }, check));
