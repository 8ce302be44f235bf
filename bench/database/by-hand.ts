import { Controller, Get, Param, ParseIntPipe, type ModuleMetadata } from '@nestjs/common';
import DataLoader from 'dataloader';
import { idsOnPage, toCard, type Author, type Blog, type Card, type Post } from './blog.js';

/** The three reads of a card, each for one id. */
export interface Reader {
  post(id: number): Promise<Post>;
  author(id: number): Promise<Author>;
  count(id: number): Promise<number>;
}

/** The count does not wait for the row, and the author waits for nothing else. */
function cardOf(reader: Reader, id: number): Promise<Card> {
  const post = reader.post(id);
  const author = post.then(({ authorId }) => reader.author(authorId));
  return Promise.all([post, author, reader.count(id)]).then((parts) => toCard(...parts));
}

export function loaders(blog: Blog, options?: DataLoader.Options<number, never>): Reader {
  const loader = <T>(
    read: (ids: readonly number[]) => Promise<Map<number, T>>,
  ): DataLoader<number, T> =>
    new DataLoader<number, T>(async (ids) => {
      // Without its cache, a loader passes on the same id as often as it was asked for.
      const found = await read(options?.cache === false ? [...new Set(ids)] : ids);
      return ids.map((id) => found.get(id)!);
    }, options);
  const posts = loader((ids) => blog.posts(ids));
  const authors = loader((ids) => blog.authors(ids));
  const counts = loader((ids) => blog.counts(ids));
  return {
    post: (id) => posts.load(id),
    author: (id) => authors.load(id),
    count: (id) => counts.load(id),
  };
}

function routes(
  post: (id: number) => Promise<Card>,
  page: (ids: number[]) => Promise<Card[]>,
): ModuleMetadata {
  @Controller()
  class Posts {
    @Get('posts/:id')
    post(@Param('id', ParseIntPipe) id: number): Promise<Card> {
      return post(id);
    }

    @Get('pages/:page')
    page(@Param('page', ParseIntPipe) number: number): Promise<Card[]> {
      return page(idsOnPage(number));
    }
  }
  return { controllers: [Posts] };
}

function through(readerForRequest: () => Reader): ModuleMetadata {
  return routes(
    (id) => cardOf(readerForRequest(), id),
    (ids) => {
      const reader = readerForRequest();
      return Promise.all(ids.map((id) => cardOf(reader, id)));
    },
  );
}

/** The loaders are made in the handler, which spares them the cost of `Scope.REQUEST`. */
export const loaderForEachRequest = (blog: Blog): ModuleMetadata => through(() => loaders(blog));

/** It keeps nothing, sends once in each turn of the event loop, and knows of no tenant or abort. */
export function loaderAcrossRequests(blog: Blog): ModuleMetadata {
  const shared = loaders(blog, { cache: false, batchScheduleFn: (send) => setImmediate(send) });
  return through(() => shared);
}

export function levelByLevel(blog: Blog): ModuleMetadata {
  return routes(
    (id) => cardOf(blog, id),
    async (ids) => {
      const rows = blog.posts(ids);
      const [posts, authors, counts] = await Promise.all([
        rows,
        rows.then((all) => blog.authors(Array.from(all.values(), ({ authorId }) => authorId))),
        blog.counts(ids),
      ]);
      return ids.map((id) => {
        const post = posts.get(id)!;
        return toCard(post, authors.get(post.authorId)!, counts.get(id)!);
      });
    },
  );
}
