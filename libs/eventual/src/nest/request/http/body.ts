import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { ignore } from '../../../async/thenable.js';
import { afterCall } from './watch-calls.js';

/** A response's body that is made while it is sent, and so may be using the run's values. */
export interface StreamedBody {
  /** Whether it failed by itself, and not for want of a reader. */
  readonly brokeOff: boolean;
  /** Once the response is over: calls `action` when the body has stopped being made. */
  whenStopped(action: () => void): void;
}

/** Call it before the body is read. It gives nothing for a value that is sent whole. */
export function streamedBodyOf(value: unknown): StreamedBody | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (value instanceof StreamableFile) return streamedBodyOf(value.getStream());
  if (value instanceof Readable) return new NodeBody(value);
  if (Reflect.get(value, Symbol.toStringTag) === 'Response') {
    return streamedBodyOf((value as Response).body);
  }
  if (!(Symbol.asyncIterator in value)) return undefined;
  return 'getReader' in value
    ? new WebBody(value as ReadableStream)
    : new IteratedBody(value as AsyncIterable<unknown>);
}

class NodeBody implements StreamedBody {
  constructor(private readonly stream: Readable) {}

  get brokeOff(): boolean {
    const error: NodeJS.ErrnoException | null = this.stream.errored;
    return Boolean(error) && !['ERR_STREAM_PREMATURE_CLOSE', 'ABORT_ERR'].includes(error!.code!);
  }

  /**
   * A destroyed stream may be in the middle of a read, and says `close` only when that is over.
   * One that still flows is being read to its end for nobody, as Fastify does for HEAD.
   */
  whenStopped(action: () => void): void {
    const { stream } = this;
    if (stream.readableEnded) return action();
    setImmediate(() => {
      const isActive = stream.destroyed ? !stream.closed : stream.readableFlowing;
      if (!isActive || stream.readableEnded) return action();
      const stopped = (): void => {
        stream.off('close', stopped).off('end', stopped);
        action();
      };
      stream.on('close', stopped).on('end', stopped);
    });
  }
}

/** A web stream tells only its reader how it is doing, so this listens in on that reader. */
class WebBody implements StreamedBody {
  brokeOff = false;
  private reading: Promise<unknown> | undefined;
  private cancelling: Promise<unknown> | undefined;

  constructor(stream: ReadableStream) {
    afterCall(stream, 'getReader', (_stream, _args, reader) => this.watchReader(reader as Reader));
    this.watchCancel(stream);
  }

  whenStopped(action: () => void): void {
    setImmediate(() => void this.stopped().then(action));
  }

  /** A stream closes as soon as it is cancelled, before its source has stopped. */
  private async stopped(): Promise<void> {
    await this.reading;
    await this.cancelling?.catch(ignore);
  }

  private watchReader(reader: Reader): void {
    let isReleased = false;
    // `closed` rejects when the lock is released, too.
    afterCall(reader, 'releaseLock', () => (isReleased = true));
    this.reading = reader.closed.catch(() => (this.brokeOff = !isReleased));
    this.watchCancel(reader);
  }

  private watchCancel(target: Pick<Reader, 'cancel'>): void {
    afterCall(target, 'cancel', (_target, _args, cancelling) => {
      this.cancelling ??= cancelling as Promise<void>;
    });
  }
}

type Reader = ReadableStreamDefaultReader;

/** Nest sends it through a stream of its own, which is what shows a failure. */
class IteratedBody implements StreamedBody {
  readonly brokeOff = false;

  constructor(private readonly iterable: AsyncIterable<unknown>) {}

  /** A generator returns only after its current step. Other iterables have no such moment. */
  whenStopped(action: () => void): void {
    if (Reflect.get(this.iterable, Symbol.toStringTag) !== 'AsyncGenerator') action();
    else (this.iterable as AsyncGenerator).return(undefined).then(action, action);
  }
}
