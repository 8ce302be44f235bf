import { Logger, type ArgumentMetadata, type PipeTransform, type Type } from '@nestjs/common';
import type { InputRecord } from '../../graph/binding.js';
import { metatypeOf, pipeName, written } from '../handlers/dto.js';
import type { Source } from '../handlers/from.js';
import { validationSettingsOf } from '../internals/validation.js';

const PIPE_TYPES = {
  path: 'param',
  query: 'query',
  body: 'body',
  header: 'custom',
  context: 'custom',
} as const;

type PipeCall = (pipe: PipeTransform, value: unknown) => unknown;

/**
 * Calls one pipe of an input as Nest would. Start-up can judge only Nest's own pipes, so any other
 * is watched: one that looks for the input's class, finds none and changes nothing is reported, once.
 */
export function pipeCall(component: string, input: InputRecord, source: Source): PipeCall {
  const metadata: ArgumentMetadata = {
    type: PIPE_TYPES[source.in],
    data: source.name,
    metatype: metatypeOf(source, input.key) as Type | undefined,
  };
  const plain: PipeCall = (pipe, value) => pipe.transform(value, metadata) as unknown;
  if (metadata.metatype) return plain;

  let wantsClass = false;
  let isReported = false;
  const watched: ArgumentMetadata = {
    ...metadata,
    get metatype() {
      wantsClass = true;
      return undefined;
    },
  };
  const watch: PipeCall = async (pipe, value) => {
    const result: unknown = await pipe.transform(value, watched);
    if (wantsClass && !isReported && result === value) {
      isReported = true;
      const name = pipeName(pipe);
      new Logger('Eventual').warn(
        `The input "${input.name}" of ${component} may not be checked by its ${name}, which looked for a class, found none and let the value pass.\n` +
          `Fix: Name the class, as in ${written(source, name)}.as(YourDto).`,
      );
    }
    return result;
  };
  return (pipe, value) => {
    // Only an object can be a DTO.
    const isInDoubt = Object(value) === value && !isReported && !validationSettingsOf(pipe);
    return isInDoubt ? watch(pipe, value) : plain(pipe, value);
  };
}
