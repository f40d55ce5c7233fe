import { join } from 'node:path';
import { execaNode } from 'execa';

export const ROOT = join(import.meta.dirname, '../..');
export const SAMPLE = join(import.meta.dirname, 'fixtures/sample.ts');

/** Starts the built command, as a user would. */
export function smplab(args, options = {}) {
  return execaNode(join(ROOT, 'dist/processes/cli/main.js'), args, {
    reject: false,
    nodeOptions: [],
    ipc: false,
    env: { NO_COLOR: '1' },
    ...options,
  });
}
