import { Controller, Get, ParseIntPipe, type ModuleMetadata } from '@nestjs/common';
import { batched, each, EventualModule, from, input, Produced, producer } from 'nestjs-eventual';
import { ProductionComponent, type Producer } from 'nestjs-eventual';
import { Blog, idsOnPage, toCard, type Author, type Card, type Post } from './blog.js';
import { loaders, type Reader } from './by-hand.js';

const id = input('id', from.param('id', ParseIntPipe));
const pageNumber = input('page', from.param('page', ParseIntPipe));

interface Parts {
  readonly post: Producer<Post>;
  readonly author: Producer<Author>;
  readonly comments: Producer<number>;
}

function routes(blog: Blog, { post, author, comments }: Parts): ModuleMetadata {
  const card = producer('card', { post, author, comments }, ({ post, author, comments }) =>
    toCard(post, author, comments),
  );
  const ids = producer('ids', { pageNumber }, ({ pageNumber }) => idsOnPage(pageNumber));
  class PostPage extends ProductionComponent({ entryPoints: { card } }) {}
  class ListPage extends ProductionComponent({ entryPoints: { cards: each(ids, id, card) } }) {}

  @Controller()
  class Posts {
    @Get('posts/:id')
    post(@Produced(PostPage, 'card') card: Card): Card {
      return card;
    }

    @Get('pages/:page')
    page(@Produced(ListPage, 'cards') cards: Card[]): Card[] {
      return cards;
    }
  }
  return {
    imports: [EventualModule.forRoot({ onDisconnect: 'cancel-reads' })],
    controllers: [Posts],
    providers: [{ provide: Blog, useValue: blog }, ...PostPage.providers, ...ListPage.providers],
  };
}

function through(reader: typeof Blog | Producer<Reader>): Parts {
  const post = producer('post', { reader, id }, ({ reader, id }) => reader.post(id));
  return {
    post,
    author: producer('author', { reader, post }, ({ reader, post }) =>
      reader.author(post.authorId),
    ),
    comments: producer('comments', { reader, id }, ({ reader, id }) => reader.count(id)),
  };
}

export const unbatched = (blog: Blog): ModuleMetadata => routes(blog, through(Blog));

export const overLoaders = (blog: Blog): ModuleMetadata =>
  routes(blog, through(producer('loaders', { blog: Blog }, ({ blog }) => loaders(blog))));

export function inBatches(blog: Blog, shared: boolean): ModuleMetadata {
  const policies = { batch: { shared } };
  const byId = { blog: Blog, ids: batched(id) };
  const post = producer('post', byId, ({ blog, ids }) => blog.posts(ids), policies);
  const authorId = producer('authorId', { post }, ({ post }) => post.authorId);
  const byAuthor = { blog: Blog, ids: batched(authorId) };
  return routes(blog, {
    post,
    author: producer('author', byAuthor, ({ blog, ids }) => blog.authors(ids), policies),
    comments: producer('comments', byId, ({ blog, ids }) => blog.counts(ids), policies),
  });
}
