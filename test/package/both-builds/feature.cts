// A package compiled to CommonJS, as an ESM application would use it.
import { Controller, Get, Module } from '@nestjs/common';
import * as eventual from 'nestjs-eventual';
import { Eventually, Exposed, Produced, ProducerModule, Produces, token } from 'nestjs-eventual';

export const commonjsBuild = eventual;

export const CHECKS = eventual.setToken<string>('checks');
export const GREETING = token<string>('greeting');
export const NAME = token<string>('name');
export const CARD = token<string>('card');
const NEVER = token<string>('never');

export const guest = eventual.input('guest', eventual.from.caller<string>());
export const badge = eventual.producer('badge', { guest }, ({ guest }) => guest.toUpperCase());

class Checks {
  @Exposed()
  @Eventually.Provides(eventual.intoSet(CHECKS), [GREETING])
  check(greeting: string) {
    return `${greeting} from CommonJS`;
  }
}

@ProducerModule()
export class Cards {
  @Produces(CARD, [GREETING, NAME])
  card(greeting: string, name: string) {
    return `${greeting}, ${name}`;
  }

  @Produces(NEVER, [], { timeout: 1 })
  never() {
    return new Promise<string>(() => {});
  }
}

export class Card extends eventual.ProductionComponent({
  modules: [Cards],
  inputs: { name: NAME },
  request: { name: eventual.from.query('name') },
  entryPoints: { card: CARD, never: NEVER },
}) {}

@Controller('card')
class CardController {
  @Get()
  show(@Produced(Card, 'card') card: string) {
    return [card];
  }
}

@Module({
  imports: [eventual.EventualModule.forFeature({ providers: [Checks] })],
  controllers: [CardController],
  providers: Card.providers,
  exports: [Card],
})
export class FeatureModule {}
