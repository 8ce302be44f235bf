import { Catch, UnauthorizedException, type ArgumentsHost } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Session } from './sessions.js';

const MESSAGES = { en: 'Please sign in.', fr: 'Veuillez vous connecter.' };

@Catch(UnauthorizedException)
export class SignInFilter {
  constructor(
    private readonly session: Session,
    private readonly adapterHost: HttpAdapterHost,
  ) {}

  async catch(_: UnauthorizedException, host: ArgumentsHost) {
    const run = this.session.forContext(host);
    const locale = await run.get('locale').catch(() => 'en' as const);
    const response = host.switchToHttp().getResponse();
    this.adapterHost.httpAdapter.reply(response, { message: MESSAGES[locale] }, 401);
  }
}
