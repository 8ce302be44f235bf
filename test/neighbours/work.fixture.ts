import { Readable } from 'node:stream';
import { Controller, Get, Injectable, NotFoundException, StreamableFile } from '@nestjs/common';
import { UseGuards } from '@nestjs/common';
import { Produced, producer, ProductionComponent, type Outcome } from 'nestjs-eventual';
import { gate } from './app.fixture.js';

export const TEXT = 'Long enough to be compressed. '.repeat(100);

@Injectable()
export class Lender {
  readonly outcomes: Outcome[] = [];
  readonly gate = gate();
  lent = 0;
}

const loan = producer('loan', { lender: Lender }, ({ lender }) => ({ lender, id: ++lender.lent }), {
  dispose: ({ lender }, outcome) => void lender.outcomes.push(outcome),
});

class Work extends ProductionComponent({ entryPoints: { loan } }) {}

@Injectable()
class Slow {
  constructor(private readonly lender: Lender) {}

  canActivate() {
    return this.lender.gate.passed.then(() => true);
  }
}

@Controller()
class Routes {
  @Get('slow') @UseGuards(Slow) slow() {}

  @Get('text')
  text(@Produced(Work, 'loan') _: object) {
    return TEXT;
  }

  @Get('missing')
  missing(@Produced(Work, 'loan') _: object) {
    throw new NotFoundException();
  }

  @Get('file')
  file(@Produced(Work, 'loan') _: object) {
    return new StreamableFile(Readable.from([Buffer.from(TEXT)]), { type: 'text/plain' });
  }

  /** Its whole length comes at once, and its end when the gate opens. */
  @Get('slow-end')
  slowEnd(@Produced(Work, 'loan') { lender }: { lender: Lender }) {
    async function* chunks() {
      yield Buffer.from(TEXT);
      await lender.gate.passed;
    }
    return new StreamableFile(Readable.from(chunks()), { type: 'text/plain', length: TEXT.length });
  }
}

export const WORK = { controllers: [Routes], providers: [Lender, Work] };
