import { execFile, type ChildProcess } from 'node:child_process';
import { host } from '../../base/host.js';
import type { HubAddress } from '../../wire/launch.js';
import type { CpuOrder } from '../../wire/protocol.js';
import { describeEnd, spawn, tell, type Child } from './child.js';

export interface KeeperEvents {
  /** A CPU's process ended that nobody had asked to. */
  died(description: string, key: string | undefined, end: Awaited<Child>): void;
  /** A process has started or ended. */
  changed?(pids: number[]): void;
}

interface Life {
  readonly child: Child;
  key?: string;
  frozen?: boolean;
  waker?: ChildProcess;
}

/**
 * A stopped process cannot notice that its keeper was killed. This shell can, since its input then
 * ends, and it lets the process go on to its exit.
 */
function wakeWhenOrphaned({ pid }: Child): ChildProcess {
  return execFile('/bin/sh', ['-c', `read line; kill -CONT ${pid}`], () => {});
}

/** Starts, stops and kills CPU processes as the hub orders. As their parent, it signals no stranger. */
export class CpuKeeper {
  private readonly lives = new Map<number, Life>();
  private readonly children = new Set<Child>();
  private readonly wakerEnds = new Set<Promise<void>>();
  private stopped = false;

  constructor(
    private readonly hub: HubAddress,
    private readonly events: KeeperEvents,
  ) {}

  /** Starts a CPU's process before its order comes, so that it loads while the hub does. */
  prepare(cpu: number): Life {
    const life: Life = { child: spawn('cpu-node') };
    this.lives.set(cpu, life);
    this.children.add(life.child);
    this.noteChange();
    void life.child.then((end) => {
      life.waker?.kill('SIGKILL');
      this.children.delete(life.child);
      this.noteChange();
      // One that the hub has refused leaves quietly, and its order is on the way.
      if (this.stopped || this.lives.get(cpu) !== life || end.exitCode === 0) return;
      this.events.died(`CPU ${cpu}'s process ${describeEnd(end)}`, life.key, end);
    });
    return life;
  }

  pidOf(cpu: number): number | undefined {
    return this.lives.get(cpu)?.child.pid;
  }

  follow({ cpu, key, frozen = false }: CpuOrder): void {
    const old = this.lives.get(cpu);
    if (old && (key === undefined || (old.key ?? key) !== key)) {
      this.lives.delete(cpu);
      old.child.kill();
    }
    if (key === undefined || this.stopped) return;
    const life = this.lives.get(cpu) ?? this.prepare(cpu);
    if (life.key === undefined) tell(life.child, { id: cpu, key, hub: this.hub });
    // Without such signals, the hub's hold on the link is all the pause that there is.
    if (frozen !== Boolean(life.frozen) && host.canFreezeProcesses) {
      if (this.children.has(life.child)) life.waker ??= this.startWaker(life.child);
      life.child.kill(frozen ? 'SIGSTOP' : 'SIGCONT');
    }
    Object.assign(life, { key, frozen });
  }

  /** Resolves once every process has gone. */
  async stop(): Promise<void> {
    this.stopped = true;
    for (const child of this.children) child.kill();
    await Promise.all(this.children);
    await Promise.all(this.wakerEnds);
  }

  private startWaker(child: Child): ChildProcess {
    const waker = wakeWhenOrphaned(child);
    const end = new Promise<void>((resolve) => waker.once('close', resolve));
    this.wakerEnds.add(end);
    void end.then(() => this.wakerEnds.delete(end));
    return waker;
  }

  private noteChange(): void {
    if (!this.stopped) this.events.changed?.([...this.children].flatMap(({ pid }) => pid ?? []));
  }
}
