import { readFileSync } from 'node:fs';
import { expect, it } from '@jest/globals';
import ts from 'typescript';

function typedParameters(code: string): string[] {
  const file = ts.createSourceFile('route.ts', code, ts.ScriptTarget.Latest);
  const names: string[] = [];
  file.forEachChild(function visit(node) {
    if (ts.isParameter(node) && node.type) names.push(node.name.getText(file));
    node.forEachChild(visit);
  });
  return names;
}

it.each([
  ['README.md', 'test/docs/readme-route.fixture.ts', 'cards'],
  ['docs/producers.md', 'test/docs/route.fixture.ts', 'body'],
])(
  "the route of %s takes 18 lines, with no token, and no parameter type but the handler's",
  (page, program, parameter) => {
    const [, route] = /#region route\n(.*?)\/\/ #endregion/s.exec(readFileSync(program, 'utf8'))!;

    // A page's code is as Prettier formats it, since scripts/sync-docs.js puts it there.
    expect(readFileSync(page, 'utf8')).toContain(route);
    expect(route.trimEnd().split('\n').length).toBeLessThanOrEqual(18);
    expect(route).not.toMatch(/token/i);
    expect(typedParameters(route)).toEqual([parameter]);
  },
);
