import { Eventually, Exposed, lazy, ProducerModule, Produces, settled } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, token, type Lazy } from 'nestjs-eventual';
import { after, untilAborted } from './apps/waiting.js';

/** It is in every input, value and error message here, and must show up nowhere else. */
export const SECRET = 's3cr3t';

export class SupplierError extends Error {
  readonly code = 'ECONNRESET';

  constructor() {
    super(`The supplier hung up on ${SECRET}`);
  }
}

const TRAVELLER = token<string>('traveller');
const PROFILE = token<string>('profile');
const SESSION = token<string>('session');
const FLIGHTS = token<string>('flights');
const RATE = token<string>('rate');
const WEATHER = token<string>('weather');
const LOYALTY = token<string>('loyalty');
const ADVERTS = token<string>('adverts');
const VISA = token<string>('visa');
const HOTELS = token<string>('hotels');
const PRICE = token<string>('price');
const OFFER = token<string>('offer');
const NIGHT = token<string>('night');
const ROOM = token<string>('room');

@ProducerModule()
class StayProducers {
  @Produces(ROOM, [NIGHT, PROFILE])
  room(night: string) {
    return after(night === 'first' ? 25 : 40, SECRET);
  }
}

class Stay extends ProductionSubcomponent({
  modules: [StayProducers],
  inputs: { night: NIGHT },
  entryPoints: { room: ROOM },
}) {}

/** One run meets all that can happen to a method. For the traveller `unknown` it fails. */
@ProducerModule()
export class TripProducers {
  private rateCalls = 0;

  @Produces(SESSION, [], { dispose: () => after(8) })
  session() {
    return after(5, SECRET);
  }

  @Produces(PROFILE, [TRAVELLER, SESSION])
  async profile(traveller: string) {
    await after(20);
    if (traveller === 'unknown') throw new RangeError(SECRET);
    return SECRET;
  }

  @Produces(RATE, [], { retry: { attempts: 3, delay: 20 } })
  async rate() {
    await after(30);
    if (this.rateCalls++ % 2 === 0) throw new SupplierError();
    return SECRET;
  }

  @Produces(FLIGHTS, [PROFILE])
  flights() {
    return after(90, SECRET);
  }

  @Produces(WEATHER, [PROFILE, AbortSignal], { timeout: 60, fallback: () => SECRET })
  weather(_: string, signal: AbortSignal) {
    return untilAborted(signal);
  }

  @Produces(LOYALTY, [PROFILE])
  async loyalty(): Promise<string> {
    await after(15);
    throw new SupplierError();
  }

  @Produces(HOTELS, [Stay, FLIGHTS])
  async hotels(stay: Stay) {
    await Promise.all(['first', 'second'].map((night) => stay.produce('room', { night })));
    return after(4, SECRET);
  }

  @Produces(PRICE, [FLIGHTS, HOTELS, RATE, settled(LOYALTY)])
  price() {
    return after(6, SECRET);
  }

  @Produces(ADVERTS, [AbortSignal])
  adverts(signal: AbortSignal) {
    return untilAborted(signal);
  }

  @Produces(VISA, [PROFILE])
  visa() {
    return SECRET;
  }

  @Produces(OFFER, [lazy(ADVERTS), lazy(VISA), PRICE, WEATHER])
  offer(adverts: Lazy<string>) {
    void adverts();
    return after(10, SECRET);
  }
}

export class Trip extends ProductionComponent({
  modules: [TripProducers],
  subcomponents: [Stay],
  inputs: { traveller: TRAVELLER },
  entryPoints: { offer: OFFER },
}) {}

const SETTINGS = token<string>('settings');
const POOL = token<string>('pool');

export class Infrastructure {
  @Eventually.Provides(SETTINGS, [])
  settings() {
    return SECRET;
  }

  @Exposed()
  @Eventually.Provides(POOL, [SETTINGS], { dispose: () => {} })
  async pool() {
    return SECRET;
  }
}
