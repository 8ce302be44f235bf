import { type ExecutionContext, UnauthorizedException } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { optional, ProducerModule, Produces, token } from 'nestjs-eventual';
import type { Customer } from './customer.js';
import { CustomersRepository } from './customers.repository.js';

export const BEARER_TOKEN = token<string>('bearer token');
export const CUSTOMER = token<Customer>('customer');

export function readBearerToken(context: ExecutionContext): string | undefined {
  const { authorization } = context.switchToHttp().getRequest<FastifyRequest>().headers;
  return authorization?.match(/^Bearer +(\S+)$/i)?.[1];
}

@ProducerModule()
export class CustomerProducers {
  constructor(private readonly customers: CustomersRepository) {}

  @Produces(CUSTOMER, [optional(BEARER_TOKEN)])
  async customer(bearerToken: string | undefined): Promise<Customer> {
    const customer = bearerToken && (await this.customers.findByToken(bearerToken));
    if (!customer) throw new UnauthorizedException('Send the bearer token from POST /customers');
    return customer;
  }
}
