import { join } from 'node:path';
import { execaNode } from 'execa';

/** Runs a script of this folder in a fresh process, and returns the number that it prints. */
export async function measureWith(script: string, ...args: (string | number)[]): Promise<number> {
  const { stdout } = await execaNode(join(import.meta.dirname, `${script}.js`), args.map(String));
  return Number(stdout);
}

export const COMMAND = new URL('../../processes/cli/main.js', import.meta.url);
