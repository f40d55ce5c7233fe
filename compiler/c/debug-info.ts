/** What the debug information says in C's own terms: places, scopes and variables. */
import { isAbsolute, join } from 'node:path';
import type { CDebug, CLocal } from '../../machine/c-debug.js';
import { bytesOf, MAX_DEPTH, shapeOf, spell, targetOf } from './debug-types.js';
import type { Origin } from './ir.js';
import type { Metadata, Node } from './read/metadata.js';

export interface SourceLine {
  /** As clang knew it. */
  readonly path: string;
  /** The MD5 digest of the file when it was compiled. */
  readonly checksum?: string;
  readonly line: number;
  readonly function?: string;
}

export interface DescribedVariable {
  readonly name?: string;
  readonly type?: Node;
}

export class DebugInfo {
  constructor(private readonly metadata: Metadata) {}

  lineOf({ node }: Pick<Origin, 'node'>): SourceLine | undefined {
    const found = this.metadata.node(node);
    const subject = found?.node('var') ?? found;
    const line = subject?.number('line');
    const scope = subject?.node('file') ? subject : subject?.node('scope');
    const file = scope?.node('file');
    const name = file?.text('filename');
    if (!line || !file || name === undefined) return undefined;
    const path = isAbsolute(name) ? name : join(file.text('directory') ?? '', name);
    return { path, checksum: file.text('checksum'), line, function: functionAround(subject) };
  }

  /** Of a global, or of the node that describes a local. */
  variableOf(node: string | undefined): DescribedVariable {
    const found = this.metadata.node(node);
    const variable = found?.node('var') ?? found;
    return { name: variable?.text('name'), type: variable?.node('type') };
  }

  /** Whether a local is known to be declared in a block, or in another function that was inlined. */
  isInInnerScope(variable: string | undefined, routine: Origin): boolean {
    const scope = this.metadata.node(variable)?.text('scope');
    return scope !== undefined && scope !== routine.node;
  }

  /** For each scope that they are in, the last line of these instructions. */
  lastLinesOf(origins: readonly Origin[]): Map<Node | undefined, number> {
    const lastLines = new Map<Node | undefined, number>();
    for (const { node } of origins) {
      const location = this.metadata.node(node);
      const line = location?.number('line') ?? 0;
      for (const scope of scopesAround(location?.node('scope'))) {
        lastLines.set(scope, Math.max(line, lastLines.get(scope) ?? 0));
      }
    }
    return lastLines;
  }

  /** What the debugger needs of a local, but for where it is kept. */
  localOf(
    node: string | undefined,
    lastLines: ReadonlyMap<Node | undefined, number>,
  ): Omit<CLocal, 'isInMemory' | 'isFloat'> {
    const variable = this.metadata.node(node);
    const type = variable?.node('type');
    return {
      name: variable?.text('name') ?? '',
      type: spell(type),
      shape: shapeOf(type),
      function: functionAround(variable) ?? '',
      lines: [variable?.number('line') ?? 0, lastLines.get(variable?.node('scope')) ?? 0],
    };
  }

  get pointees(): CDebug['pointees'] {
    const targets = this.metadata.mentioning('DW_TAG_pointer_type').map(targetOf);
    const sized = targets.filter((target) => bytesOf(target) > 0);
    const bySpelling = new Map(sized.map((target) => [spell(target), target]));
    return [...bySpelling].map(([type, target]) => [type, shapeOf(target), bytesOf(target)]);
  }

  resultOf({ node }: Origin): Node | undefined {
    return this.metadata.node(node)?.node('type')?.node('types')?.items[0];
  }

  /** The struct of so many bytes, if the program has only one. */
  structOf(bytes: number): Node | undefined {
    const all = this.metadata.mentioning('DW_TAG_structure_type');
    const fitting = all.filter((struct) => bytesOf(struct) === bytes);
    if (fitting.length !== 1) return undefined;
    const [struct] = fitting;
    const names = this.metadata.mentioning('DW_TAG_typedef');
    return names.find((each) => each.node('baseType') === struct) ?? struct;
  }
}

/** From the node itself out to its function. */
function scopesAround(node: Node | undefined): Node[] {
  const scopes: Node[] = [];
  for (let scope = node; scope && scopes.length < MAX_DEPTH; scope = scope.node('scope')) {
    scopes.push(scope);
    if (scope.kind === 'DISubprogram') break;
  }
  return scopes;
}

function functionAround(node: Node | undefined): string | undefined {
  const outermost = scopesAround(node).at(-1);
  return outermost?.kind === 'DISubprogram' ? outermost.text('name') : undefined;
}
