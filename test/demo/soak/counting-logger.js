/** A Nest logger that counts warnings and errors. Keeping each line would make the heap grow. */
export class CountingLogger {
  #entries = new Map();

  get entries() {
    return [...this.#entries.values()];
  }

  log() {}

  warn(...args) {
    this.#count('warn', args);
  }

  error(...args) {
    this.#count('error', args);
  }

  fatal(...args) {
    this.#count('fatal', args);
  }

  /** Nest passes the context last. */
  #count(level, [what, ...rest]) {
    const context = String(rest.at(-1) ?? '');
    const [message] = String(what).split('\n');
    const key = `${level} ${context} ${message.replace(/\d+/g, '')}`;
    if (!this.#entries.has(key)) this.#entries.set(key, { level, context, message, times: 0 });
    this.#entries.get(key).times++;
  }
}
