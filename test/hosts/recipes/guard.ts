import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Session } from './sessions.js';

@Injectable()
class SignIn implements CanActivate {
  constructor(private readonly session: Session) {}

  async canActivate(context: ExecutionContext) {
    context.switchToHttp().getRequest().user = await this.session.forContext(context).get('user');
    return true;
  }
}

/** For the `providers` of the root module. */
export const signInEverywhere = { provide: APP_GUARD, useClass: SignIn };
