import {
  type CanActivate,
  type ExecutionContext,
  Injectable,
  UnauthorizedException,
} from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Checkout } from './checkout.component.js';

/** Asks the request's own run, so the handler's producers get the customer with no second query. */
@Injectable()
export class CustomerGuard implements CanActivate {
  constructor(private readonly checkout: Checkout) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    try {
      await this.checkout.forContext(context).get('customer');
      return true;
    } catch (error) {
      if (error instanceof UnauthorizedException) {
        context.switchToHttp().getResponse<FastifyReply>().header('WWW-Authenticate', 'Bearer');
      }
      throw error;
    }
  }
}
