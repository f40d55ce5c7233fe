import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Tests run the build's output, so it must be no older than the sources. */
export function setup() {
  const script = join(import.meta.dirname, '../../scripts/build.js');
  execFileSync(process.execPath, [script], { stdio: 'inherit' });
}
