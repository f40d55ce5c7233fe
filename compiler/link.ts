/** Joins translated modules into the one function that `loadImage` calls. */
import { Script } from 'node:vm';
import { InputError, messageOf } from '../base/errors.js';
import { UNAWAITED, type Site } from '../machine/runtime/abi.js';
import { support } from '../machine/runtime/support.js';
import { MARKS, Mark, NO_LINE, quote } from './marks.js';
import { pathForUser } from './paths.js';
import type { Translation } from './translate/output.js';

const HELPERS = Object.keys(support).map((name) => `${name}: $${name}`);

/** `outputs` are the translations of `files`, in the order in which they run: the entry is last. */
export function link(
  files: readonly string[],
  outputs: readonly Translation[],
  importedWhole: readonly Translation[],
): string {
  const sites: Site[] = [];
  const bodies: string[] = [];
  const makers: string[] = [];
  const declarations: string[] = [];
  const statements: string[] = [];
  const roots: string[] = [];
  const positions = new Map(outputs.map((output, position) => [output.number, position]));

  for (const [position, output] of outputs.entries()) {
    const place = placer(positions, sites.length, makers.length);
    for (const { module = output.number, line, name, resume } of output.sites) {
      const source = positions.get(module)!;
      if (!resume) sites.push([source, line, name]);
      else sites.push([source, line, name, bodies.length + resume.body, ...resume.labels]);
    }
    bodies.push(...output.bodies.map(place));
    makers.push(...output.makers.map(place));
    roots.push(...output.roots.map(place));
    declarations.push(place(output.declarations.join(NO_LINE)));
    statements.push(`$enter(${position});${place(output.statements.join(NO_LINE))}`);
  }

  const place = placer(positions, 0, 0);
  for (const { namespace, exports } of importedWhole) {
    // Getters let modules import each other in a circle.
    const getters = exports.map(([name, binding]) => `get ${quote(name)}() { return ${binding}; }`);
    declarations.push(place(`const ${namespace} = {${['__proto__: null', ...getters]}};`));
    roots.push(place(`[${namespace}, "", -1]`));
  }
  const entry = new Map(outputs.at(-1)!.exports).get('default') ?? 'void 0';

  const { text, lines } = breakLines(
    [
      `(function ($support, $machine, $exceptions, $begin, $enter) {"use strict";`,
      `const {${HELPERS}} = $support;`,
      `var $depth = ${UNAWAITED}, $budget = 0; $begin($tables());`,
      ...declarations,
      ...statements,
      `return {entry: ${place(entry)}, roots: [${roots}]};`,
    ].join(NO_LINE),
  );
  const code = `${text}
function $tables() { return {
swapDepth(depth) { const old = $depth; $depth = depth; return old; },
bodies: [${bodies}],
makers: [${makers}],
sites: JSON.parse(${JSON.stringify(JSON.stringify(sites))}),
lines: [${lines}] }; }})`;
  refuseInvalid(code, (line) => {
    const site = sites[lines[line - 1]];
    return site && { file: pathForUser(files[site[0]]), line: site[1] };
  });
  return code;
}

/** Replaces one module's marks. Those of lines remain, but count from the image's first site. */
function placer(
  positions: ReadonlyMap<number, number>,
  firstSite: number,
  firstMaker: number,
): (code: string) => string {
  return (code) =>
    code.replace(MARKS, (whole, kind: Mark, digits: string) => {
      const index = Number(digits);
      if (kind === Mark.Module) return String(positions.get(index));
      if (kind === Mark.Maker) return String(firstMaker + index);
      if (kind === Mark.Site) return String(firstSite + index);
      return index < 0 ? whole : whole.replace(digits, String(firstSite + index));
    });
}

/** Starts a line wherever the site changes, so that a line number of V8's names a site. */
function breakLines(code: string): { text: string; lines: number[] } {
  const lines = [-1];
  const text = code.replace(new RegExp(`${MARKS.source}|\n`, 'g'), (whole, _, digits) => {
    const site = whole === '\n' ? lines.at(-1)! : Number(digits);
    if (whole !== '\n' && site === lines.at(-1)) return '';
    lines.push(site);
    return '\n';
  });
  return { text, lines };
}

/** TypeScript's parser lets through a few things that JavaScript forbids, such as a bad regex. */
function refuseInvalid(code: string, placeOf: (line: number) => InputError['place']): void {
  try {
    new Script(code, { filename: 'image' });
  } catch (error) {
    const place = placeOf(Number(/^image:(\d+)/.exec((error as Error).stack ?? '')?.[1]));
    if (!place && !(error instanceof RangeError)) throw error;
    throw new InputError(`syntax error: ${messageOf(error)}`, place);
  }
}
