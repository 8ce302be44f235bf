import {
  Controller,
  createParamDecorator,
  Get,
  Inject,
  Scope,
  type ModuleMetadata,
} from '@nestjs/common';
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

/** Merely importing nestjs-cls turns on promise hooks, which would slow the other contenders too. */
const loadCls = () => import('nestjs-cls');
const CLS_OPTIONS = { global: true, middleware: { mount: true } };

@Controller()
class HandWritten {
  @Get()
  async show(): Promise<Body> {
    return { page: await pageByHand(methods) };
  }
}

const Context = createParamDecorator((_: unknown, context: unknown) => context);

/** What Nest itself charges for an async parameter, and so for any decorator like `@Produced`. */
@Controller()
class Piped {
  @Get()
  show(@Context({ transform: () => pageByHand(methods) }) page: number): Body {
    return { page };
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

/** The same route in each style. Each is served by a process of its own. */
export const SERVERS: Record<string, () => ModuleMetadata | Promise<ModuleMetadata>> = {
  'Singleton controller, hand-written promises': () => ({ controllers: [HandWritten] }),

  'Hand-written promises in a parameter pipe': () => ({ controllers: [Piped] }),

  'nestjs-eventual `@Produced`': () => produced({}),

  // A disposer also makes the library watch for the end of each handler.
  'The same, with a disposer': () =>
    produced({ policies: (node) => (node === 1 ? { dispose: () => undefined } : undefined) }),

  'Hand-written promises behind nestjs-cls': async () => ({
    imports: [(await loadCls()).ClsModule.forRoot(CLS_OPTIONS)],
    controllers: [HandWritten],
  }),

  'nestjs-cls proxy providers': async () => {
    const { ClsModule } = await loadCls();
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
    return { imports: [ClsModule.forRoot(CLS_OPTIONS), ...proxies], controllers: [Proxied] };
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
