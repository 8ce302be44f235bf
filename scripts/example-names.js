// Finds the names that some lines of a TypeScript program take from the rest of it.
import ts from 'typescript';

/** What a plain name can stand for, as opposed to a property. */
const NAMED =
  ts.SymbolFlags.Alias |
  ts.SymbolFlags.Variable |
  ts.SymbolFlags.Function |
  ts.SymbolFlags.Class |
  ts.SymbolFlags.Interface |
  ts.SymbolFlags.Enum |
  ts.SymbolFlags.TypeAlias;

/** Binds the one file alone, which is quick. Globals stay unresolved: the type check covers them. */
function bind(text) {
  const file = ts.createSourceFile('program.ts', text, ts.ScriptTarget.Latest, true);
  const options = { noLib: true, noResolve: true, types: [] };
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
  return { file, checker: ts.createProgram([file.fileName], options, host).getTypeChecker() };
}

/**
 * Gives the `imports` that the lines need and do not hold, as source text, and the other names that
 * are declared `elsewhere` in the program, each with its line. Lines count from 0.
 */
export function outsideNames(text, lines) {
  const { file, checker } = bind(text);
  const lineOf = (node) => file.getLineAndCharacterOfPosition(node.getStart()).line;
  const used = new Set();
  file.forEachChild(function visit(node) {
    node.forEachChild(visit);
    if (!ts.isIdentifier(node) || !lines.has(lineOf(node))) return;
    const symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    const declaration = symbol?.flags & NAMED && symbol.declarations?.[0];
    if (declaration && !lines.has(lineOf(declaration))) used.add(declaration);
  });

  const isImported = (node) => ts.findAncestor(node, ts.isImportDeclaration);
  return {
    imports: importsOf(file, used),
    elsewhere: [...used]
      .filter((node) => !isImported(node))
      .map((node) => ({ name: node.name.text, line: lineOf(node) })),
  };
}

/** The file's imports, cut down to the `used` names, with one statement for each module. */
function importsOf(file, used) {
  const statements = [];
  const byModule = new Map();
  for (const statement of file.statements.filter(ts.isImportDeclaration)) {
    const { importClause: clause, moduleSpecifier } = statement;
    const module = moduleSpecifier.getText();
    if (used.has(clause) || used.has(clause?.namedBindings)) {
      statements.push(() => statement.getText());
      continue;
    }
    const names = (clause?.namedBindings?.elements ?? [])
      .filter((element) => used.has(element))
      .map((element) => `${clause.isTypeOnly ? 'type ' : ''}${element.getText()}`);
    if (names.length === 0) continue;
    if (!byModule.has(module)) statements.push(() => importOf(byModule.get(module), module));
    byModule.set(module, [...(byModule.get(module) ?? []), ...names]);
  }
  return statements.map((write) => write()).join('\n');
}

/** A long list takes a second statement, since Prettier would give each of its names a line. */
function importOf(names, module) {
  const statement = (some) => `import { ${some.join(', ')} } from ${module};`;
  let count = names.length;
  while (count > 1 && statement(names.slice(0, count)).length > 100) count--;
  const first = statement(names.slice(0, count));
  return count < names.length ? `${first}\n${importOf(names.slice(count), module)}` : first;
}
