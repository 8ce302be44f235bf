import {
  contextIdOf,
  lookUp,
  moduleRefOf,
  type NestModule,
  type NestProvider,
} from '../../declare/nest-internals.js';
import { readComponent } from '../../declare/read-component.js';
import type { Flaw } from '../../errors/problem.js';
import { linkComponent, type Linked } from '../../graph/link-component.js';
import { Node } from '../../graph/node.js';
import type { Asker, Outside } from '../../graph/scope.js';
import { keyName, type Key } from '../../keys/key.js';
import type { Container } from './container.js';
import { hintFor, keysNear, requestScopeFlaw } from './visibility.js';

/** Checks a component against what its host module sees. */
export function wireComponent(container: Container, module: NestModule, type: Key): Linked {
  const name = keyName(type);
  const remedy = `Add a @Produces method or an input for it to ${name}, or provide it in ${module.name}.`;
  const outside: Outside = {
    find({ key, form }, asker) {
      const provider = lookUp(module, key);
      if (!provider) return asker.forOwner ? missingModule(key, asker, name, module) : undefined;
      if (form === 'scoped') return scopedNode(provider, asker);
      return requestScopeFlaw(container, provider, asker) ?? singletonNode(key, asker);
    },
    hint: (key) => hintFor(container, module, key, remedy),
    known: () => keysNear(module),
  };
  return linkComponent(readComponent(type), outside);
}

/** The node of a value that the component is given once, when it is built. */
export function singletonNode(key: Key, { graph }: Asker): Node {
  const node = new Node(graph, 'provider', keyName(key));
  node.key = key;
  return node;
}

function scopedNode(provider: NestProvider, { graph }: Asker): Node {
  const key = provider.token as Key;
  const moduleRef = moduleRefOf(provider.host!);
  const node = new Node(graph, 'scoped', `scoped(${keyName(key)})`);
  node.key = key;
  return node
    .take({ form: 'origin' })
    .computes(([request]) =>
      moduleRef.resolve(key, contextIdOf(request as object, moduleRef), { strict: true }),
    );
}

function missingModule(key: Key, asker: Asker, component: string, module: NestModule): Flaw {
  return {
    kind: 'missing-module',
    where: asker.name,
    key: keyName(key),
    message: `${asker.name} is in the producer module ${keyName(key)}, which is not a provider of ${module.name}.`,
    remedy: `Put ...${component}.providers in the providers of ${module.name}.`,
  };
}
