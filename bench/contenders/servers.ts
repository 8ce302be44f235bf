import { Controller, Get, Inject, Scope, type ModuleMetadata } from '@nestjs/common';
import { ClsModule } from 'nestjs-cls';
import { EventualModule, Produced } from 'nestjs-eventual';
import { methodsClass, PAGE } from '../shapes.js';
import { pageByHand } from './by-hand.js';
import { componentFor, type Extras } from './eventual.js';
import { factories, resultToken } from './nest.js';

interface Body {
  readonly page: number;
}

const type = methodsClass(PAGE);
const methods = new type();
const RESULT = resultToken(PAGE);
const cls = (): ReturnType<typeof ClsModule.forRoot> =>
  ClsModule.forRoot({ global: true, middleware: { mount: true } });

@Controller()
class HandWritten {
  @Get()
  async show(): Promise<Body> {
    return { page: await pageByHand(methods) };
  }
}

function produced(extras: Extras): ModuleMetadata {
  class Page extends componentFor(PAGE, type, extras) {}
  @Controller()
  class Produces {
    @Get()
    show(@Produced(Page, 'result') page: number): Body {
      return { page };
    }
  }
  return {
    imports: [EventualModule.forRoot()],
    controllers: [Produces],
    providers: Page.providers,
  };
}

/** The same route in each style. A server builds only one, since nestjs-cls affects the whole process. */
export const SERVERS: Record<string, () => ModuleMetadata> = {
  'Singleton controller, hand-written promises': () => ({ controllers: [HandWritten] }),

  'nestjs-eventual `@Produced`': () => produced({}),

  // A disposer also makes the library watch for the end of each handler.
  'The same, with a disposer': () =>
    produced({ policies: (node) => (node === 1 ? { dispose: () => undefined } : undefined) }),

  'Hand-written promises behind nestjs-cls': () => ({
    imports: [cls()],
    controllers: [HandWritten],
  }),

  'nestjs-cls proxy providers': () => {
    // A proxy can only stand for an object.
    type Box = { readonly value: number };
    const proxies = PAGE.inputs.map((needs, node) =>
      ClsModule.forFeatureAsync({
        global: true,
        provide: `n${node}`,
        inject: needs.map((need) => `n${need}`),
        useFactory: async (...boxes: Box[]) => ({
          value: await methods[`n${node}`](...boxes.map(({ value }) => value)),
        }),
      }),
    );
    @Controller()
    class Proxied {
      constructor(@Inject(RESULT) private readonly page: Box) {}

      @Get()
      show(): Body {
        return { page: this.page.value };
      }
    }
    return { imports: [cls(), ...proxies], controllers: [Proxied] };
  },

  'Nest `Scope.REQUEST` factories': () => {
    @Controller()
    class RequestScoped {
      constructor(@Inject(RESULT) private readonly page: number) {}

      @Get()
      show(): Body {
        return { page: this.page };
      }
    }
    return { controllers: [RequestScoped], providers: factories(PAGE, methods, Scope.REQUEST) };
  },
};
