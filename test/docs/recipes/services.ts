// Stand-ins for an application's own classes.
import { ForbiddenException, Injectable } from '@nestjs/common';
import { calls } from '../shop.fixture.js';

export class Connection {
  constructor(readonly url: string) {}

  release() {
    calls.push(`release ${this.url}`);
  }
}

/** Like the Pool of `pg`, it connects only when it is asked to. */
export class Pool {
  constructor(private readonly url: string) {
    calls.push(`open ${url}`);
  }

  async connect() {
    return new Connection(this.url);
  }

  async end() {
    calls.push(`end ${this.url}`);
  }
}

export interface Tenant {
  id: string;
  databaseUrl: string;
}

@Injectable()
export class Tenants {
  async byApiKey(key: string): Promise<Tenant> {
    const id = new Map([
      ['key-1', 'north'],
      ['key-2', 'south'],
    ]).get(key);
    if (!id) throw new ForbiddenException();
    return { id, databaseUrl: `postgres://${id}` };
  }
}

export class Settings {
  constructor(readonly bodyLimit: number) {}
}

export class Vault {
  static async logIn() {
    calls.push('log in');
    return new Vault();
  }

  async readSettings() {
    return new Settings(20);
  }

  async logOut() {
    calls.push('log out');
  }
}
