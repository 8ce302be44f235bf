/** Stands in for a pool of connections. It knows one user. */
export class Database {
  inUse = 0;
  lookUps = 0;

  async connect() {
    this.inUse++;
    return {
      userOf: async (key: string) => (this.lookUps++, key === 'k1' ? 'ann' : undefined),
      release: () => void this.inUse--,
    };
  }
}
