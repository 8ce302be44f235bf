import { lineage } from '../../../declare/declarations.js';
import { keyName } from '../../../keys/key.js';
import type { Operations } from './operations.js';

interface Result {
  readonly errors?: readonly unknown[];
}

interface SocketOptions {
  readonly context?: unknown;
  readonly onOperation?: (...args: unknown[]) => unknown;
}

interface DriverOptions {
  readonly plugins?: readonly unknown[];
  readonly context?: unknown;
  readonly subscriptions?: { readonly 'graphql-ws'?: SocketOptions | boolean };
}

export interface Driver {
  start(options: DriverOptions): unknown;
}

/**
 * Has the driver report its operations, through a plugin. The end of the response would not do: a
 * batch has one for all its operations, which may be waiting for each other's connections.
 */
export function reportOperations(driver: Driver, operations: Operations): void {
  const classes = lineage(driver).map((each) => keyName(each.constructor));
  const start = driver.start.bind(driver);
  if (classes.includes('ApolloBaseDriver')) {
    driver.start = (options) =>
      start({
        ...options,
        plugins: [apolloPlugin(operations), ...(options.plugins ?? [])],
        subscriptions: withSocketHooks(options, operations),
      });
  } else if (classes.some((name) => /^Mercurius(Federation)?Driver$/.test(name))) {
    driver.start = (options) =>
      start({ ...options, plugins: [mercuriusPlugin(operations), ...(options.plugins ?? [])] });
  }
}

function apolloPlugin(operations: Operations): object {
  const executionDidStart = (request: Result & { readonly contextValue: object }): object => {
    operations.begin(request.contextValue);
    return Promise.resolve({
      executionDidEnd: (error?: Error) =>
        operations.end(request.contextValue, Boolean(error ?? request.errors?.length)),
    });
  };
  return { requestDidStart: () => Promise.resolve({ executionDidStart }) };
}

/** What comes over a WebSocket passes Apollo's plugins by. */
function withSocketHooks(
  { subscriptions, context: shared }: DriverOptions,
  operations: Operations,
): DriverOptions['subscriptions'] {
  const given = subscriptions?.['graphql-ws'];
  if (!given) return subscriptions;
  const { context = shared, onOperation, ...rest }: SocketOptions = given === true ? {} : given;
  if (typeof context !== 'function') return subscriptions;
  const hooks: SocketOptions = {
    async context(...args: unknown[]) {
      const value = await (context as (...args: unknown[]) => unknown)(...args);
      if (typeof value === 'object' && value !== null) operations.begin(value);
      return value;
    },
    onOperation(...args) {
      // graphql-ws 5 and 6 differ in what comes before these two.
      const [{ contextValue }, result] = args.slice(-2) as [{ contextValue: object }, Result];
      operations.end(contextValue, Boolean(result.errors?.length));
      return onOperation?.(...args);
    },
  };
  return { ...subscriptions, 'graphql-ws': { ...rest, ...hooks } };
}

interface Mercurius {
  addHook(name: string, hook: (...args: never[]) => void): void;
}

function mercuriusPlugin(operations: Operations): object {
  const plugin = ({ graphql }: { graphql: Mercurius }): Promise<void> => {
    graphql.addHook('preExecution', (_schema: unknown, _document: unknown, context: object) =>
      operations.begin(context),
    );
    graphql.addHook('onResolution', ({ errors }: Result, context: object) =>
      operations.end(context, Boolean(errors?.length)),
    );
    return Promise.resolve();
  };
  return { plugin };
}
