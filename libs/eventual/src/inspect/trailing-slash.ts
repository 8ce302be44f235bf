import type { OnModuleInit, Provider } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';

interface Request {
  readonly is404: boolean;
  readonly method: string;
  readonly url: string;
}

interface Reply {
  code(status: number): Reply;
  header(name: string, value: string): Reply;
  send(): unknown;
}

interface Fastify {
  addHook(
    name: 'onRequest',
    hook: (request: Request, reply: Reply, next: () => void) => void,
  ): void;
  hasRoute(route: { method: string; url: string }): boolean;
}

/**
 * Sends `/eventual/` on to `/eventual`, which only Fastify tells apart. A second route would not do:
 * an application that has set `ignoreTrailingSlash` would fail to start on the duplicate.
 */
export class TrailingSlash implements OnModuleInit {
  static provider(path: string): Provider {
    const useFactory = (host: HttpAdapterHost): TrailingSlash => new TrailingSlash(host, path);
    return { provide: TrailingSlash, inject: [HttpAdapterHost], useFactory };
  }

  constructor(
    private readonly host: HttpAdapterHost,
    private readonly path: string,
  ) {}

  onModuleInit(): void {
    const { httpAdapter } = this.host;
    const segments = this.path.split('/').filter(Boolean);
    if (httpAdapter?.getType() !== 'fastify' || segments.length === 0) return;
    const fastify = httpAdapter.getInstance<Fastify>();
    const ending = `/${segments.join('/')}/`;
    fastify.addHook('onRequest', ({ is404, method, url }, reply, next) => {
      if (!is404 || method !== 'GET') return next();
      const [path] = url.split('?', 1);
      if (!path.endsWith(ending) || !fastify.hasRoute({ method, url: path.slice(0, -1) }))
        return next();
      // Relative, so that it holds behind a proxy that adds a prefix.
      reply
        .code(302)
        .header('Location', `../${segments.at(-1)}${url.slice(path.length)}`)
        .send();
    });
  }
}
