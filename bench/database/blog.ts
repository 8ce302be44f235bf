import pg from 'pg';

export const POSTS = 10_000;
export const PAGE_SIZE = 20;
const AUTHORS = 500;

/** A post has from 0 to 6 comments. */
export const SCHEMA = `
  create table authors (id int primary key, name text not null);
  create table posts (id int primary key, title text not null, author_id int not null);
  create table comments (id serial primary key, post_id int not null);
  insert into authors select n, 'Author ' || n from generate_series(1, ${AUTHORS}) n;
  insert into posts select n, 'Post ' || n, 1 + n * 7 % ${AUTHORS} from generate_series(1, ${POSTS}) n;
  insert into comments (post_id) select id from posts, generate_series(1, id % 7);
  create index on comments (post_id);
`;

export interface Post {
  readonly id: number;
  readonly title: string;
  readonly authorId: number;
}

export interface Author {
  readonly id: number;
  readonly name: string;
}

export interface Card {
  readonly id: number;
  readonly title: string;
  readonly author: string;
  readonly comments: number;
}

export function toCard({ id, title }: Post, author: Author, comments: number): Card {
  return { id, title, author: author.name, comments };
}

export function idsOnPage(page: number): number[] {
  return Array.from({ length: PAGE_SIZE }, (_, at) => page * PAGE_SIZE + at + 1);
}

/** What `SCHEMA` makes the card of a post, worked out without the database. */
export function expectedCard(id: number): Card {
  return {
    id,
    title: `Post ${id}`,
    author: `Author ${1 + ((id * 7) % AUTHORS)}`,
    comments: id % 7,
  };
}

const POST = 'select id, title, author_id as "authorId" from posts';
const AUTHOR = 'select id, name from authors';

/** The pool and the queries of every contender: each query for one id, and for many. */
export class Blog {
  queries = 0;
  private readonly pool: pg.Pool;

  constructor(connectionString: string) {
    // A contender is idle while the others take their turns, and must not lose its connections.
    this.pool = new pg.Pool({ connectionString, max: 10, idleTimeoutMillis: 0 });
  }

  async post(id: number): Promise<Post> {
    return (await this.query<Post>(`${POST} where id = $1`, id)).rows[0];
  }

  async author(id: number): Promise<Author> {
    return (await this.query<Author>(`${AUTHOR} where id = $1`, id)).rows[0];
  }

  async count(id: number): Promise<number> {
    const text = 'select count(*)::int from comments where post_id = $1';
    return (await this.query<{ count: number }>(text, id)).rows[0].count;
  }

  async posts(ids: readonly number[]): Promise<Map<number, Post>> {
    const { rows } = await this.query<Post>(`${POST} where id = any($1)`, ids);
    return new Map(rows.map((row) => [row.id, row]));
  }

  async authors(ids: readonly number[]): Promise<Map<number, Author>> {
    const { rows } = await this.query<Author>(`${AUTHOR} where id = any($1)`, ids);
    return new Map(rows.map((row) => [row.id, row]));
  }

  async counts(ids: readonly number[]): Promise<Map<number, number>> {
    const text =
      'select post_id as id, count(*)::int from comments where post_id = any($1) group by 1';
    const { rows } = await this.query<{ id: number; count: number }>(text, ids);
    const counts = new Map(ids.map((id) => [id, 0]));
    for (const { id, count } of rows) counts.set(id, count);
    return counts;
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private query<Row extends object>(text: string, value: unknown): Promise<pg.QueryResult<Row>> {
    this.queries++;
    return this.pool.query<Row>(text, [value]);
  }
}
