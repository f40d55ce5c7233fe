/**
 * All that differs between Linux, macOS and Windows. ESLint lets no other module ask which of them
 * this is. The system is data here, so that each one's branches can be tested on any.
 */
import { homedir, tmpdir } from 'node:os';
import { posix, win32, type PlatformPath } from 'node:path';

export interface SystemFacts {
  readonly platform: NodeJS.Platform;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Windows has none. */
  readonly uid?: number;
  homedir(): string;
  tmpdir(): string;
}

/** The limit of macOS, where Linux has 107. Node 20 cuts a longer path short, and says nothing. */
const MAX_SOCKET_PATH_BYTES = 103;
const SOCKET_FILE = 'hub';
const PIPES = '\\\\.\\pipe\\';
const WINDOWS_NULL_DEVICE = '\\\\.\\nul';
/** The exit status of a process that Ctrl-C ends on Windows. */
const STATUS_CONTROL_C_EXIT = 0xc000013a;

export class HostSystem {
  private readonly isWindows: boolean;
  private readonly path: PlatformPath;

  constructor(private readonly facts: SystemFacts) {
    this.isWindows = facts.platform === 'win32';
    this.path = this.isWindows ? win32 : posix;
  }

  /** Where programs keep what they can make again. */
  get cachesFolder(): string {
    const { platform, env, homedir } = this.facts;
    if (env.XDG_CACHE_HOME) return env.XDG_CACHE_HOME;
    if (this.isWindows) return env.LOCALAPPDATA || this.path.join(homedir(), 'AppData', 'Local');
    return this.path.join(homedir(), platform === 'darwin' ? 'Library/Caches' : '.cache');
  }

  /** The temporary folder, unless the socket of a folder like `name` in it would have too long a path. */
  parentForSocketFolder(name: string): string {
    const usual = this.facts.tmpdir();
    const socketPath = this.socketPathIn(this.path.join(usual, name));
    return Buffer.byteLength(socketPath) <= MAX_SOCKET_PATH_BYTES ? usual : '/tmp';
  }

  /** On Windows it is a named pipe. That is no file, but the folder's name leads to it. */
  socketPathIn(folder: string): string {
    if (this.isWindows) return PIPES + this.path.basename(folder);
    return this.path.join(folder, SOCKET_FILE);
  }

  /** Windows gives each user a temporary folder of their own, and Node no file's owner. */
  ownsTemporaryFile({ uid }: { uid: number }): boolean {
    return this.isWindows || uid === this.facts.uid;
  }

  /**
   * An address that one process at a time can listen on. Unlike a lock file, it is given up however
   * its owner ends. macOS has none.
   */
  exclusiveAddress(name: string): string | undefined {
    if (this.isWindows) return PIPES + name;
    return this.facts.platform === 'linux' ? `\0${name}` : undefined;
  }

  /** The null device, if `path` means it. On Windows, Node would make a file called NUL. */
  nullDeviceFor(path: string): string | undefined {
    if (!this.isWindows) return path === '/dev/null' ? path : undefined;
    return /^(nul|\/dev\/null|\\\\\.\\nul)$/i.test(path) ? WINDOWS_NULL_DEVICE : undefined;
  }

  /** Whether there are SIGSTOP and SIGCONT. */
  get canFreezeProcesses(): boolean {
    return !this.isWindows;
  }

  /** What Ctrl-C sends, and on Windows Ctrl-Break, to every process of the terminal. */
  get keyboardSignals(): NodeJS.Signals[] {
    return this.isWindows ? ['SIGINT', 'SIGBREAK'] : ['SIGINT'];
  }

  /** Those, and what `timeout` and a closing terminal send, each to a whole process group. */
  get stopSignals(): NodeJS.Signals[] {
    return [...this.keyboardSignals, 'SIGTERM', 'SIGHUP'];
  }

  /** Whether a process was ended by one of `stopSignals`. */
  wasStopped({ signal, exitCode }: { signal?: NodeJS.Signals; exitCode?: number }): boolean {
    if (signal) return this.stopSignals.includes(signal);
    return this.isWindows && exitCode === STATUS_CONTROL_C_EXIT;
  }

  /** Whether a write failed because the pipe's reader has gone. */
  isBrokenPipe({ code }: { code?: string }): boolean {
    return code === 'EPIPE' || (this.isWindows && code === 'EOF');
  }

  /** A word of a command that the user may paste into a shell. */
  shellWord(word: string): string {
    if (/^[\p{L}\p{N}_./:@+-]+$/u.test(word)) return word;
    if (!this.isWindows) return `'${word.replaceAll("'", `'\\''`)}'`;
    // Double quotes suit cmd, PowerShell and Git Bash alike, but the last two expand these in them.
    return /[$`"]/.test(word) ? `'${word.replaceAll("'", "''")}'` : `"${word}"`;
  }
}

const { platform, env } = process;

export const host = new HostSystem({ platform, env, uid: process.getuid?.(), homedir, tmpdir });
