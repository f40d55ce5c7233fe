import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const program = (name) => join(import.meta.dirname, 'fixtures', name);

/** The line of a fixture that ends with `// marker`. */
export function marked(file, marker) {
  const lines = readFileSync(program(file), 'utf8').split('\n');
  return { file, line: lines.findIndex((line) => line.endsWith(`// ${marker}`)) + 1 };
}
