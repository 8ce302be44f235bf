import { BadRequestException, HttpException } from '@nestjs/common';
import type { ExecutionContext, PipeTransform, Type } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { EventualInputError, wiringError, type InputIssue } from '../../errors/errors.js';
import type { InputRecord } from '../../graph/binding.js';
import { isThenable } from '../../async/thenable.js';
import { isClass } from '../../keys/key.js';
import type { HttpRequest, Parser, SchemaResult, Source } from '../handlers/from.js';
import { pipeCall } from './pipe-call.js';

/** Nobody reads more, and a hostile body should not be able to buy a large answer. */
const MOST_ISSUES = 20;

type Result = SchemaResult<unknown>;
export type Parsed = { readonly value: unknown };
type Step = (value: unknown) => Result | Promise<Result>;

/** Reads one input from a request, and validates it. It makes no promise unless a parser does. */
export class InputReader {
  private readonly steps: readonly Step[];

  constructor(
    private readonly component: string,
    private readonly input: InputRecord,
    readonly source: Source,
    private readonly moduleRef: ModuleRef,
  ) {
    const isText =
      source.parsers.length === 0 && source.in === 'query' && source.name !== undefined;
    this.steps = isText ? [singleText] : source.parsers.map((parser) => this.toStep(parser));
  }

  /** The value as the request has it, before any parser. */
  read(context: ExecutionContext, request: HttpRequest | undefined): unknown {
    if (!request && this.source.in !== 'context') throw this.noRequest(context.getType());
    return this.source.read(context, request);
  }

  /**
   * Whether a raw value only promises the input. Some thenables are the input itself: an instance
   * of the input's own class, and Fastify's reply, which settles only once the response is sent.
   */
  awaits(raw: unknown): raw is PromiseLike<unknown> {
    if (!isThenable(raw)) return false;
    const { key } = this.input;
    if (isClass(key) && raw instanceof key) return false;
    return typeof (raw as { raw?: { writeHead?: unknown } }).raw?.writeHead !== 'function';
  }

  /** The result is in a box, or a promise would take a thenable input for a promise of its own. */
  check(raw: unknown): Parsed | Promise<Parsed> {
    return this.parse({ value: raw }, 0, raw === undefined);
  }

  invalid(issues: readonly InputIssue[]): EventualInputError {
    const { in: where, name } = this.source;
    return new EventualInputError(this.component, this.input.name, issues, { in: where, name });
  }

  /** The parsers see an absent value too, so that they can supply a default. */
  private parse(result: Result, next: number, absent: boolean): Parsed | Promise<Parsed> {
    if (!result.issues && next < this.steps.length) {
      const parsed = this.steps[next](result.value);
      if (!isThenable(parsed)) return this.parse(parsed, next + 1, absent);
      return Promise.resolve(parsed).then((each) => this.parse(each, next + 1, absent));
    }
    if (!result.issues && result.value !== undefined) return result;
    if (this.input.optional && (absent || !result.issues)) return { value: undefined };
    const issues =
      result.issues && !absent ? toIssues(result) : [{ message: 'is required', path: [] }];
    throw this.invalid(issues);
  }

  private noRequest(transport: string): Error {
    const { component, input, source } = this;
    return wiringError(component, {
      kind: 'unfilled-input',
      where: component,
      key: input.name,
      message: `The input "${input.name}" of ${component} is read from the ${source.in} of an HTTP request, and this "${transport}" call has none.`,
      remedy: 'Read it with from.context(), or pass it to produce().',
    });
  }

  private toStep(parser: Parser): Step {
    if ('~standard' in parser) return (value) => parser['~standard'].validate(value);
    const { optional } = this.input;
    const call = pipeCall(this.component, this.input, this.source);
    let pipe = typeof parser === 'function' ? undefined : parser;
    let creating: Promise<PipeTransform> | undefined;
    return async (value) => {
      pipe ??= await (creating ??= this.moduleRef.create(parser as Type<PipeTransform>));
      try {
        return { value: await call(pipe, value) };
      } catch (error) {
        if (optional && value === undefined && error instanceof HttpException) return { value };
        return refusal(error);
      }
    };
  }
}

function singleText(value: unknown): Result {
  if (value === undefined || typeof value === 'string') return { value };
  return { issues: [{ message: 'must be given once, as text' }] };
}

/** A pipe's plain 400 does not name the field, so it becomes ours. Any other answer is the pipe's own. */
function refusal(error: unknown): Result {
  if ((error as object | undefined)?.constructor !== BadRequestException) throw error;
  const { message } = (error as BadRequestException).getResponse() as { message?: unknown };
  const messages = [message].flat();
  if (!messages.every((each) => typeof each === 'string')) throw error;
  return { issues: messages.map((each) => ({ message: each })) };
}

function toIssues({ issues = [] }: Result): InputIssue[] {
  return issues.slice(0, MOST_ISSUES).map(({ message, path = [] }) => ({
    message,
    path: Array.from(path, (segment) => {
      const key = typeof segment === 'object' ? segment.key : segment;
      return typeof key === 'number' ? key : String(key);
    }),
  }));
}
