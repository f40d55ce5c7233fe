/** The project that is really tested: the lab's own files, with a student's answers among them. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { EmulatorError, messageOf } from '../../base/errors.js';
import type { Files } from './lab.js';

/** The compiler's cache goes by path. So paths come round again, and it stays warm and small. */
function claimFolder(labName: string): string {
  for (let number = 0; ; number++) {
    const folder = join(tmpdir(), `smplab-grade-${labName}-${number}`);
    try {
      mkdirSync(folder, { mode: 0o700 });
      return folder;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') continue;
      throw new EmulatorError(`cannot make a folder to grade in: ${messageOf(error)}`);
    }
  }
}

export async function inStagedProject<Result>(
  labName: string,
  files: Files,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  const folder = claimFolder(labName);
  try {
    for (const [name, text] of files) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), text);
    }
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
