import { Injectable, type OnApplicationShutdown } from '@nestjs/common';

/** It closes in the hook in which Nest's database modules do. */
@Injectable()
export class AuditStore implements OnApplicationShutdown {
  readonly rows: string[] = [];
  private isOpen = true;

  async insert(lines: string[]) {
    if (!this.isOpen) throw new Error('The connection is closed.');
    this.rows.push(...lines);
  }

  onApplicationShutdown() {
    this.isOpen = false;
  }
}
