import { Body, Controller, Post } from '@nestjs/common';
import { ApiCreatedResponse, ApiOperation } from '@nestjs/swagger';
import { ApiErrors, BODY_ERRORS } from '../http/api-errors.js';
import { Reads } from '../http/query.js';
import { type NewCustomer, newCustomerSchema, type SignUp, signUpSchema } from './customer.js';
import { CustomersRepository } from './customers.repository.js';

@Controller('customers')
export class CustomersController {
  constructor(private readonly customers: CustomersRepository) {}

  @Post()
  @Reads({ defaults: { country: signUpSchema.shape.country } })
  @ApiOperation({ summary: 'Sign up, and get a bearer token' })
  @ApiCreatedResponse({ standardSchema: newCustomerSchema })
  @ApiErrors(BODY_ERRORS)
  create(@Body({ schema: signUpSchema }) signUp: SignUp): Promise<NewCustomer> {
    return this.customers.create(signUp);
  }
}
