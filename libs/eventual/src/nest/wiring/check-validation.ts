import { DefaultValuePipe } from '@nestjs/common';
import { inGraph, type WiringProblem } from '../../errors/problem.js';
import type { Graph } from '../../graph/node.js';
import { keyName, type Key } from '../../keys/key.js';
import { dtoOf, metatypeOf, pipeName, written } from '../handlers/dto.js';
import { isSource, sourcesOf, type Parser, type Source } from '../handlers/from.js';
import { hasValidationRules, isStandardSchemaPipe } from '../internals/validation.js';
import { overrides, UNREAD, validationSettingsOf } from '../internals/validation.js';

/** Completes the sentence "The input "order" of Checkout …". */
interface Gap {
  readonly cause: string;
  readonly remedy: string;
}

/** Finds the inputs that look validated and are not. */
export function checkValidation(
  graph: Graph,
): Record<'problems' | 'warnings', readonly WiringProblem[]> {
  const problems: WiringProblem[] = [];
  const warnings: WiringProblem[] = [];
  const sources = sourcesOf(graph);
  for (const { name, key } of graph.inputs) {
    const source = sources.get(name);
    if (!isSource(source)) continue;
    const describe = ({ cause, remedy }: Gap): WiringProblem =>
      inGraph(graph.name, {
        kind: 'unvalidated-input',
        where: graph.name,
        key: name,
        message: `The input "${name}" of ${graph.name} ${cause}.`,
        remedy,
      });
    // Whoever names the class with `as` has surely meant its rules to hold.
    (source.type ? problems : warnings).push(...unappliedRules(source, key).map(describe));
    warnings.push(...source.parsers.flatMap((each) => idlePipe(each, source, key)).map(describe));
  }
  return { problems, warnings };
}

function unappliedRules(source: Source, key: Key): Gap[] {
  const isObject = source.in === 'body' || (source.in === 'query' && source.name === undefined);
  const isParsed = source.parsers.some((parser) => !(parser instanceof DefaultValuePipe));
  const dto = dtoOf(source, key);
  if (isParsed || !(isObject || source.type) || !dto || !hasValidationRules(dto)) return [];
  return [
    {
      cause: `has no pipe, so nothing applies the validation rules of ${keyName(dto)}. Global pipes and @UsePipes() do not see inputs`,
      remedy: `Give its source one, as in ${written(source, 'new ValidationPipe()')}.`,
    },
  ];
}

function idlePipe(pipe: Parser, source: Source, key: Key): Gap[] {
  if ('~standard' in pipe) return [];
  const name = pipeName(pipe);
  const idle = (why: string, remedy: string): Gap[] => [
    { cause: `is not checked by its ${name}, ${why}`, remedy },
  ];
  if (typeof pipe === 'function' && !('transform' in pipe.prototype) && hasValidationRules(pipe)) {
    const remedy = `Write ${written(source, 'new ValidationPipe()')}.as(${name}).`;
    return [{ cause: `is given ${name} as a parser, but that is no pipe`, remedy }];
  }
  if (isStandardSchemaPipe(pipe)) {
    const remedy = `Put the schema in the place of the pipe, as in ${written(source, 'schema')}.`;
    return idle('which is given no schema', remedy);
  }

  const settings = validationSettingsOf(pipe);
  if (!settings || (settings.isTransformEnabled && isConvertible(source, key))) return [];
  const dto = dtoOf(source, key, [pipe]);
  const doubtful = (why: string, remedy: string): Gap[] => [
    { cause: `may not be checked by its ${name}, ${why}`, remedy },
  ];
  const hasOwnTransform = overrides(pipe, 'transform');
  if (!dto) {
    const parser = settings === UNREAD ? name : `new ${name}()`;
    const remedy = `Name the class, as in ${written(source, parser)}.as(YourDto).`;
    return settings === UNREAD || hasOwnTransform
      ? doubtful('which is given no class. Start-up cannot see whether it picks one itself', remedy)
      : idle('which needs a class with validation rules and is given none', remedy);
  }
  const isCustom = source.in === 'header' || source.in === 'context';
  if (isCustom && !settings.validateCustomDecorators) {
    const why = `which passes over what from.${source.in}() reads`;
    if (settings === UNREAD) {
      return doubtful(
        `${why} unless it has validateCustomDecorators. Start-up cannot build it to see`,
        'Give an instance in the place of the class, or use a schema.',
      );
    }
    const remedy = `Give it as new ${name}({ validateCustomDecorators: true }).`;
    const own = (['toValidate', 'transform'] as const).find((method) => overrides(pipe, method));
    return own
      ? doubtful(`${why} unless its own ${own}() says otherwise`, remedy)
      : idle(why, remedy);
  }
  if (hasValidationRules(dto)) return [];
  const why = `because ${keyName(dto)} has no validation rules`;
  const remedy = `Put class-validator's decorators on ${keyName(dto)}, or name another class with .as().`;
  return hasOwnTransform
    ? doubtful(`${why}. Start-up cannot see what its own transform() does`, remedy)
    : idle(why, remedy);
}

/** With `transform`, a `ValidationPipe` turns the text of a parameter into these types. */
function isConvertible(source: Source, key: Key): boolean {
  const isParameter = (source.in === 'path' || source.in === 'query') && source.name !== undefined;
  const primitives: unknown[] = [Number, Boolean, String];
  return isParameter && primitives.includes(metatypeOf(source, key));
}
