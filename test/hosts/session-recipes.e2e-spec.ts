import { get } from 'node:http';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Req } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { Produced } from 'nestjs-eventual';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { eventually, PLATFORMS, serve, type Platform } from '../requests/server.fixture.js';
import { Database } from './recipes/database.js';
import { SignInFilter } from './recipes/filter.js';
import { signInEverywhere } from './recipes/guard.js';
import { HeartbeatsController } from './recipes/long-stream.js';
import { Session } from './recipes/sessions.js';

@Controller()
class Routes {
  @Get('me')
  me(@Req() request: { user: string }, @Produced(Session, 'user') user: string) {
    return [request.user, user];
  }
}

async function start(platform: Platform) {
  const filter = { provide: APP_FILTER, useClass: SignInFilter };
  const server = await serve(platform, {
    controllers: [Routes, HeartbeatsController],
    providers: [Database, Session, signInEverywhere, filter],
  });
  return { ...server, db: server.app.get(Database) };
}

describe.each(PLATFORMS)('on %s', (platform) => {
  it('a global guard shares its look-up with the handler', async () => {
    const { http, db } = await start(platform);
    await http.get('/me').set('x-api-key', 'k1').expect(['ann', 'ann']);
    expect(db.lookUps).toBe(1);
  });

  it("a filter answers in the request's language", async () => {
    const { http } = await start(platform);
    const answer = http.get('/me').set({ 'x-api-key': 'k2', 'accept-language': 'fr-CA' });
    await answer.expect(401, { message: 'Veuillez vous connecter.' });
  });

  it('a long stream holds no connection', async () => {
    const { url, db } = await start(platform);
    const outgoing = get(`${url}/heartbeats`, { agent: false, headers: { 'x-api-key': 'k1' } });
    closeAfterTest({ close: async () => void outgoing.destroy() });
    let text = '';
    outgoing.on('response', (response) => response.on('data', (chunk) => (text += chunk)));

    await eventually(() => expect(text).toContain('{"user":"ann","beat":0}'));
    expect([db.lookUps, db.inUse]).toEqual([1, 0]);
  });
});
