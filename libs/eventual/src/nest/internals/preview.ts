import { InitializeOnPreviewAllowlist } from '@nestjs/core';

/** Left alone, a preview builds the providers of GraphQLModule, and so runs the user's factories. */
export function buildInPreviewOnly(module: object): void {
  InitializeOnPreviewAllowlist.has = (type) =>
    type === module || type.name === 'InternalCoreModule';
}
