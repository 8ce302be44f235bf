import { expect } from '@jest/globals';
import type { ModuleMetadata, Provider, Type } from '@nestjs/common';
import { createApp, rejectionOf } from './harness.fixture.js';
import { EventualWiringError, type EventualRootOptions } from '../src/index.js';

type Hosted<T = unknown> = Type<T> & { readonly providers: Provider[] };

function hosting(component: Hosted, metadata: ModuleMetadata): ModuleMetadata {
  return { ...metadata, providers: [...component.providers, ...(metadata.providers ?? [])] };
}

/** The component, as an application that hosts it has built it. */
export async function build<T>(
  component: Hosted<T>,
  metadata: ModuleMetadata = {},
  root: EventualRootOptions = {},
): Promise<T> {
  return (await createApp(hosting(component, metadata), root)).get(component);
}

export async function wiringErrorOf(attempt: PromiseLike<unknown>): Promise<EventualWiringError> {
  const error = await rejectionOf<EventualWiringError>(attempt);
  if (!(error instanceof EventualWiringError)) throw error;
  expect(error.code).toBe('EVENTUAL_WIRING');
  return error;
}

/** Each problem as its message prints it, without the number and the indent, after its kind. */
export async function problemsOf(attempt: PromiseLike<unknown>): Promise<string> {
  const { message, problems } = await wiringErrorOf(attempt);
  const items = message.split('\n\n').slice(1);
  return items
    .map((item, at) => `(${problems[at].kind}) ${item.replace(/^(\d+\. | {3})/gm, '')}`)
    .join('\n\n');
}

export const bootProblems = (...providers: object[]) => problemsOf(createApp({}, { providers }));

/** What a key or a class is while a circular import has not finished. */
export const NOT_YET = undefined as never;
