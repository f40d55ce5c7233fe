import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { execaNode, type ResultPromise } from 'execa';
import { PACKAGE_ROOT } from '../../machine/installation.js';
import type { CpuLaunch, FromHubProcess, ToHubProcess } from '../../machine/launch.js';

/** A socket's whole path must fit in about a hundred bytes. */
const MAX_TMPDIR_BYTES = 70;

const OPTIONS = {
  // The launcher's own flags, such as --inspect, are not for its children.
  nodeOptions: [] as string[],
  ipc: true,
  serialization: 'advanced',
  buffer: false,
  reject: false,
  stdio: ['ignore', 'ignore', 'inherit'],
  killSignal: 'SIGKILL',
} as const;

type Child = ResultPromise<typeof OPTIONS>;

export interface ProcessEvents {
  report(message: FromHubProcess): void;
  /** A process ended that nobody had asked to. */
  died(description: string): void;
}

/** One hub and one process a CPU, with a folder that only this user can enter for their socket. */
export class Processes {
  readonly folder: string;
  readonly socketPath: string;
  private readonly hub: Child;
  private readonly cpus: Child[];
  private stopping = false;

  constructor(
    cpus: number,
    private readonly events: ProcessEvents,
  ) {
    const windows = process.platform === 'win32';
    const parent = windows || Buffer.byteLength(tmpdir()) <= MAX_TMPDIR_BYTES ? tmpdir() : '/tmp';
    this.folder = mkdtempSync(join(parent, 'smplab-'));
    this.socketPath = windows ? `\\\\.\\pipe\\${basename(this.folder)}` : join(this.folder, 'hub');
    this.hub = this.spawn('coherence-hub', 'the hub');
    this.hub.on('message', (message) => events.report(message as FromHubProcess));
    this.cpus = Array.from({ length: cpus }, (_, id) => this.spawn('cpu-node', `CPU ${id}`));
  }

  get hubPid(): number | undefined {
    return this.hub.pid;
  }

  get cpuPids(): number[] {
    return this.cpus.flatMap(({ pid }) => pid ?? []);
  }

  tellHub(message: ToHubProcess): void {
    tell(this.hub, message);
  }

  connectCpus(): void {
    this.cpus.forEach((child, id) => tell(child, { id, socketPath: this.socketPath }));
  }

  /** Resolves once every process has gone. */
  async stop(): Promise<void> {
    this.stopping = true;
    const children = [...this.cpus, this.hub];
    for (const child of children) child.kill();
    await Promise.all(children);
    rmSync(this.folder, { recursive: true, force: true });
  }

  private spawn(folder: string, name: string): Child {
    const child = execaNode(join(PACKAGE_ROOT, 'dist', folder, 'main.js'), OPTIONS);
    void child.then(({ signal, exitCode, originalMessage }) => {
      // A CPU leaves quietly when its hub has died, and then the hub is the one to name.
      if (this.stopping || (exitCode === 0 && child !== this.hub)) return;
      const how = signal
        ? `was killed by ${signal}`
        : exitCode === undefined
          ? `could not start (${originalMessage})`
          : `exited with status ${exitCode}`;
      this.events.died(`${name}'s process ${how}`);
    });
    return child;
  }
}

function tell(child: Child, message: ToHubProcess | CpuLaunch): void {
  // This fails only if the process has died, which is reported by itself.
  if (child.connected) child.send(message, () => {});
}
