/** Checks an example's types against the sources, since a clone's build has no declarations. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT } from '../cli/smplab.js';

const ts = createRequire(import.meta.url)('typescript');
const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const parsed = new Map();

/** A project's own copy of a kernel comes before the package's. */
function pathsFor(project) {
  const modules = Object.entries(exports).filter(([, entry]) => entry.types);
  return Object.fromEntries(
    modules.map(([name, { types }]) => {
      const source = types.replace('dist/', '').replace('.d.ts', '.ts');
      return [`smplab${name.slice(1)}`, [join(project, source), join(ROOT, source)]];
    }),
  );
}

export function typeErrorsOf(file, project) {
  const settings = { target: 'ES2023', lib: ['ES2023'], module: 'Preserve', strict: true };
  const options = {
    ...ts.convertCompilerOptionsFromJson(settings, project).options,
    paths: { ...pathsFor(project), vitest: [join(ROOT, 'node_modules/vitest/dist/index.d.ts')] },
    typeRoots: [join(ROOT, 'node_modules/@types')],
    types: ['node'],
  };
  const host = ts.createCompilerHost(options);
  const parse = host.getSourceFile;
  host.getSourceFile = (name, ...rest) => {
    if (name.startsWith(project)) return parse(name, ...rest);
    if (!parsed.has(name)) parsed.set(name, parse(name, ...rest));
    return parsed.get(name);
  };
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file);
  const errors = [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
  ];
  return errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}
