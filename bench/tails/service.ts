import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { announce } from '../processes.js';

// Answers `/?wait=5&answer=7` with 7 after 5 ms, and `/calls` with how many such calls it has had.
let calls = 0;
const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
  const { pathname, searchParams } = new URL(request.url!, 'http://service');
  if (pathname === '/calls') return void response.end(String(calls));
  calls++;
  const answer = (): unknown => response.end(searchParams.get('answer'));
  const timer = setTimeout(answer, Number(searchParams.get('wait')));
  response.on('close', () => clearTimeout(timer));
});
server.listen(0, '127.0.0.1', () => announce((server.address() as AddressInfo).port));
