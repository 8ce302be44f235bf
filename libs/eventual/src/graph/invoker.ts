import type { Node } from './node.js';

type Owner = Record<string | symbol, (...args: unknown[]) => unknown>;
type Call = (values: readonly unknown[]) => unknown;

/** Compiling takes as long as some hundreds of calls, so it is kept for steps that get more. */
const CALLS_BEFORE_COMPILING = 500;

/**
 * Calls the function behind a node: a method of its owner, a producer, or the library's own.
 *
 * One piece of code that calls every method of an application is slow, because V8 can learn nothing
 * about what it calls. So a step that is called often gets one line of its own, such as
 * `values[3][name](values[0], values[5])`. Where compiling from text is forbidden, it does without.
 */
export class Invoker {
  /** For a step whose arguments are all plain values: calls it with those of a run. */
  callPlain: Call;
  private calls = 0;

  constructor(
    private readonly node: Node,
    private readonly owner: number,
    private readonly argSlots: readonly number[],
  ) {
    this.callPlain = (values) => this.callUncompiled(values);
  }

  /** A method is looked up each time, so that a spy put on the instance after the boot is honoured. */
  call(values: readonly unknown[], args: unknown[]): unknown {
    const { compute, binding } = this.node;
    return compute ? compute(args) : (values[this.owner] as Owner)[binding!.method!.name](...args);
  }

  private callUncompiled(values: readonly unknown[]): unknown {
    if (++this.calls === CALLS_BEFORE_COMPILING) this.callPlain = this.compile() ?? this.callPlain;
    const args = this.argSlots.map((slot) => values[slot]);
    return this.call(values, args);
  }

  private compile(): Call | undefined {
    const { compute, binding } = this.node;
    const args = this.argSlots.map((slot) => `values[${slot}]`);
    if (binding?.named) {
      const fields = binding.named.names.map((name, at) => `${JSON.stringify(name)}: ${args[at]}`);
      return compile(`given({ ${fields.join()} })`, binding.named.make);
    }
    if (compute) return compile(`given([${args.join()}])`, compute);
    return compile(`values[${this.owner}][given](${args.join()})`, binding!.method!.name);
  }
}

let compiled = 0;

/** `expression` may use `values` and `given`. Only numbers and quoted names go into its text. */
function compile(expression: string, given: unknown): Call | undefined {
  try {
    // The number keeps V8 from taking two equal texts for one function, with one profile.
    const source = `return (values) => ${expression}; // ${++compiled}`;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see above
    return (new Function('given', source) as (given: unknown) => Call)(given);
  } catch {
    return undefined;
  }
}
