import { Inject, Module } from '@nestjs/common';
import { Eventually, EventualModule, Exposed, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token } from 'nestjs-eventual';

const [HEN, EGG, PAGE, PRICE, PRIVATE] = 'hen egg page price private'.split(' ').map(token<void>);

class Farm {
  @Exposed() @Eventually.Provides(HEN, [EGG]) hen() {}
  @Eventually.Provides(EGG, [HEN]) egg() {}
}

@ProducerModule()
class Pages {
  @Produces(PAGE, [PRICE]) page() {}
}
class Page extends ProductionComponent({ modules: [Pages], entryPoints: { page: PAGE } }) {}

class Mailer {
  constructor(@Inject('transport') readonly transport: unknown) {}
}

/** A problem in the boot graph, one in a component, and one of Nest's own. */
@Module({
  imports: [EventualModule.forRoot({ providers: [Farm] })],
  providers: [Mailer, ...Page.providers],
})
export class AppModule {}

class Hidden {
  @Eventually.Provides(PRIVATE, []) hidden() {}
}

/** Nest and the wiring both object to its provider. */
export const prying = {
  module: class PryingModule {},
  imports: [EventualModule.forRoot({ providers: [Hidden] })],
  providers: [{ provide: 'pry', inject: [PRIVATE], useFactory: () => {} }],
};

@Module({ imports: [undefined as never] })
export class Unscannable {}

@Module({ providers: [Mailer, { provide: 'transport', useValue: new Promise(() => {}) }] })
export class Pending {}
