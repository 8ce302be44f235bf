import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { moduleOf } from './contenders/nest.js';
import { SERVERS } from './contenders/servers.js';

// One contender's server. It prints its address, and ends when its standard input does.
const module = moduleOf(await SERVERS[process.argv[2]]());
const app = await NestFactory.create(module, new FastifyAdapter(), { logger: ['error'] });
await app.listen(0, '127.0.0.1');
console.log(await app.getUrl());
process.stdin.on('end', () => process.exit()).resume();
