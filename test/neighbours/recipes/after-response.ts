import { Controller, HttpCode, Logger, Param, Post } from '@nestjs/common';
import { from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { Pool } from 'pg';

const id = input('id', from.caller<string>());
const paid = producer('paid', { pool: Pool, id }, ({ pool, id }) =>
  pool.query('update accounts set balance = balance + balance / 100 where id = $1', [id]),
);

export class Interest extends ProductionComponent({ entryPoints: { paid }, timeout: 60_000 }) {}

@Controller('interest')
export class InterestController {
  constructor(private readonly interest: Interest) {}

  @Post(':id')
  @HttpCode(202)
  pay(@Param('id') id: string) {
    this.interest.produce('paid', { id }).catch((error) => Logger.error(error));
  }
}
