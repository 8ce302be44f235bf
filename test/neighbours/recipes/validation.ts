import { Controller, Post, ValidationPipe } from '@nestjs/common';
import { IsInt, IsString, Min } from 'class-validator';
import { from, input, Produced, producer, ProductionComponent } from 'nestjs-eventual';
import { Pool } from 'pg';

class NewAccount {
  @IsString() id!: string;
  @IsInt() @Min(0) balance!: number;
}

const account = input('account', from.body(new ValidationPipe({ whitelist: true })).as(NewAccount));

const opened = producer('opened', { pool: Pool, account }, async ({ pool, account }) => {
  await pool.query('insert into accounts values ($1, $2)', [account.id, account.balance]);
  return account;
});

export class Accounts extends ProductionComponent({ entryPoints: { opened } }) {}

@Controller('accounts')
export class AccountsController {
  @Post()
  open(@Produced(Accounts, 'opened') opened: NewAccount) {
    return opened;
  }
}
