import type { ExecutionContext } from '@nestjs/common';
import { ignore } from '../../async/thenable.js';
import type { ComponentRunner } from '../../component/component-runner.js';
import type { Node } from '../../graph/node.js';
import { STARTED } from '../../graph/plan.js';
import type { Execution } from '../../run/execution.js';
import type { HttpRequest } from '../handlers/from.js';
import { FieldInput } from './graphql/field-input.js';
import { InputReader, type Parsed } from './input-reader.js';

/** Gives an input that has no source in the request, such as the run of a dependency. */
export type Supplier = (context: ExecutionContext) => unknown;

/** How a component's inputs are read from a request. */
export interface InputSources {
  readonly runner: ComponentRunner;
  /** By the position of the input in the graph. */
  readonly readers: readonly (InputReader | Supplier)[];
  /** An input has turned up in the request after `methods` were called without it. */
  inputCameLate(context: ExecutionContext, input: string, methods: readonly string[]): void;
}

/** One who needs inputs: an entry point, a child or a class with members, asked for in a context. */
export interface Asker {
  readonly node: Node;
  readonly context: ExecutionContext;
  /** Whether it is one of the resolvers of a GraphQL operation, whose arguments may differ. */
  readonly isField: boolean;
}

const READ = Promise.resolve();

/**
 * The inputs of a request's run, each read when something first needs it. One that was absent is
 * looked for again by each new asker, since a later guard or an upload's parser may supply it.
 */
export class InputReadings {
  /** By the position of the input: `READ`, or the reading if it is async or has failed. */
  private readonly readings: (Promise<void> | undefined)[] = [];
  /** By position, for an input that is absent: the nodes for which it has been looked for. */
  private absent: (Node[] | undefined)[] | undefined;
  private fieldInputs: (FieldInput | undefined)[] | undefined;

  constructor(
    private readonly sources: InputSources,
    private readonly execution: Execution,
    private readonly http: HttpRequest | undefined,
  ) {}

  /** Gives the run the input. Returns a promise unless that has been done by the time it returns. */
  ensure(position: number, asker: Asker): Promise<unknown> | undefined {
    const field = asker.isField ? this.fieldInputs?.[position] : undefined;
    const lookedFor = this.absent?.[position];
    let confirming: Promise<void> | undefined;
    if (lookedFor && !lookedFor.includes(asker.node) && !field?.isOfTheField) {
      // Whoever asks while this look is under way waits for it, and does not start another.
      this.absent![position] = undefined;
      this.readings[position] = this.track(position, this.read(position, asker, lookedFor));
    } else {
      confirming = field?.confirm(asker.context);
      this.readings[position] ??= this.track(position, this.read(position, asker, undefined));
    }
    const reading = this.readings[position];
    if (confirming) return Promise.all([confirming, reading]);
    return reading === READ ? undefined : reading;
  }

  has(position: number): boolean {
    return this.readings[position] === READ;
  }

  /** Lets a deadline name the input, and the closing of the run end the wait for it. */
  private track(position: number, reading: Promise<void>): Promise<void> {
    if (reading === READ) return READ;
    const { execution, readings } = this;
    const done = execution.readingInput(this.sources.runner.graph.inputs[position].node);
    const tracked = new Promise<void>((resolve, reject) => {
      const fail = (error: unknown): void => (stop(), reject(error));
      const unlisten = execution.onClose(() => fail(execution.cancellation()));
      const stop = (): void => (unlisten(), done());
      reading.then(() => {
        if (readings[position] === tracked) readings[position] = READ;
        stop();
        resolve();
      }, fail);
    });
    return tracked;
  }

  private read(position: number, asker: Asker, lookedFor: Node[] | undefined): Promise<void> {
    const reader = this.sources.readers[position];
    const earlier = this.readings[position];
    try {
      if (!(reader instanceof InputReader)) {
        this.supply(position, reader(asker.context));
        return READ;
      }
      const raw = this.rawValue(position, reader, asker);
      if (!reader.awaits(raw)) return this.parse(position, asker, raw, lookedFor, earlier);
      return Promise.resolve(raw).then((value) =>
        this.parse(position, asker, value, lookedFor, earlier),
      );
    } catch (error) {
      return Promise.reject(error);
    }
  }

  private rawValue(position: number, reader: InputReader, { context, isField }: Asker): unknown {
    if (!isField || reader.source.in !== 'context') return reader.read(context, this.http);
    return ((this.fieldInputs ??= [])[position] = new FieldInput(reader, context)).raw;
  }

  private parse(
    position: number,
    { node, context }: Asker,
    raw: unknown,
    lookedFor: Node[] | undefined,
    earlier: Promise<void> | undefined,
  ): Promise<void> {
    if (raw === undefined) {
      (this.absent ??= [])[position] = lookedFor ? [...lookedFor, node] : [node];
      // A default that the parsers gave the first time stands.
      if (earlier) return earlier;
    } else if (earlier) {
      this.reportEarlyUsers(position, context);
    }
    const parsed = (this.sources.readers[position] as InputReader).check(raw);
    const supply = ({ value }: Parsed): void => this.supply(position, value);
    // An async parser may still be making its default, which must not land on top of the value.
    if (earlier) return Promise.all([parsed, earlier.catch(ignore)]).then(([last]) => supply(last));
    if (parsed instanceof Promise) return parsed.then(supply);
    supply(parsed);
    return READ;
  }

  private supply(position: number, value: unknown): void {
    this.sources.runner.supply(this.execution, position, value);
  }

  private reportEarlyUsers(position: number, context: ExecutionContext): void {
    const { plan, states } = this.execution.slots;
    const input = this.sources.runner.graph.inputs[position];
    const hasStarted = (slot: number): boolean => (states[slot] & STARTED) !== 0;
    // An alias or a collection that has been made hands the absence on to the methods behind it.
    const carriers = new Set([input.node]);
    const methods = new Set<string>();
    for (const carrier of carriers) {
      for (const { node, slot, isMethod } of plan.steps) {
        if (!hasStarted(slot)) continue;
        if (!node.waitsFor.includes(carrier) && !node.deferred.includes(carrier)) continue;
        if (isMethod) methods.add(node.name);
        else carriers.add(node);
      }
    }
    if (methods.size > 0) this.sources.inputCameLate(context, input.name, [...methods]);
  }
}
