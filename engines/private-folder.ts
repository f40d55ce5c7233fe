/** A run has a folder that only its user can enter, for its socket, its tokens and its recording. */
import { lstatSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { host } from '../base/host.js';

const PREFIX = 'smplab-';

function parentFolder(): string {
  return host.parentForSocketFolder(`${PREFIX}XXXXXX`);
}

/** It is made when it is first used. */
export class PrivateFolder {
  private made: string | undefined;

  get path(): string {
    return (this.made ??= mkdtempSync(join(parentFolder(), PREFIX)));
  }

  remove(): void {
    if (this.made === undefined) return;
    // On Windows, a virus scanner may hold a new file open for a moment.
    rmSync(this.made, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Where this user's hubs may be listening. Another user's folder could hold an impostor. */
export function localSocketPaths(): string[] {
  const isOurs = (folder: string): boolean => {
    const stats = lstatSync(folder, { throwIfNoEntry: false });
    return stats?.isDirectory() === true && host.ownsTemporaryFile(stats);
  };
  return readdirSync(parentFolder())
    .filter((name) => name.startsWith(PREFIX))
    .map((name) => join(parentFolder(), name))
    .filter(isOurs)
    .map((folder) => host.socketPathIn(folder));
}
