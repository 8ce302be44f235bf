import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Req } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { Produced } from 'nestjs-eventual';
import { PLATFORMS, serve, type Platform } from '../requests/server.fixture.js';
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
    const response = await fetch(`${url}/heartbeats`, { headers: { 'x-api-key': 'k1' } });
    const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
    for (let text = ''; !text.includes('{"user":"ann","beat":0}');) {
      const { done, value } = await reader.read();
      expect(done).toBe(false);
      text += value;
    }
    expect([db.lookUps, db.inUse]).toEqual([1, 0]);
    await reader.cancel();
  });
});
