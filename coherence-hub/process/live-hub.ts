import type { HubEvent, LinkState, Phase } from '../../wire/control.js';
import { Journal } from '../../machine/journal.js';
import { cpusAtBoot, type FromHubProcess, type HubLaunch } from '../../wire/launch.js';
import { link } from '../../machine/link.js';
import { createLog } from '../../wire/log.js';
import type { CpuMessage, HubInput } from '../../machine/messages.js';
import { MAX_LINK_FRAME_BYTES } from '../../wire/protocol.js';
import { FaultInjector, type FaultPorts } from '../faults/injector.js';
import { Hub } from '../hub.js';
import { Backends } from './backends/index.js';
import type { Hosts } from './hosts.js';
import { IdleTicks } from './idle-ticks.js';
import { Links } from './links.js';
import { Pacer } from './pacer.js';
import { ReportWindow } from './report-window.js';
import { RunClock } from './run-clock.js';
import { StallWatch } from './stall-watch.js';
import { ThreadNames } from './thread-names.js';

/** How long console text and journal entries may wait to leave in a batch. */
const REPORT_MS = 25;
/** How often it looks for a stall, so that one is counted though nobody asks. */
const STALL_LOOK_MS = 250;

function tooLargeFrom(cpu: number): string {
  const limit = `a link's limit of ${MAX_LINK_FRAME_BYTES / 2 ** 20} MiB a frame (MAX_LINK_FRAME_BYTES)`;
  return `CPU ${cpu} sent a message beyond ${limit}. Keep less data in the variables of a saved context or a code handle, or use --engine sim`;
}

/** Follows a run from inside the hub's process. It must not change the hub. */
export interface Watcher {
  event?(event: HubEvent): void;
  /** Just before the hub takes it. */
  message?(cpu: number, message: CpuMessage): void;
}

/** The hub with its links, its faults and its clock, reporting to the launcher. */
export class LiveHub {
  readonly log = createLog('hub');
  readonly clock = new RunClock();
  readonly threadNames = new ThreadNames();
  readonly watchers: Watcher[] = [this.threadNames];
  readonly backends = new Backends();
  readonly hub: Hub;
  readonly links: Links;
  readonly pacer: Pacer;
  readonly injector: FaultInjector;
  readonly stalls: StallWatch;
  /** For each CPU, the messages that have crossed its link. */
  readonly messages: { toHub: number; fromHub: number }[];
  /** If some CPUs are to join from other hosts. */
  hosts: Hosts | undefined;

  private readonly journal: Journal | undefined;
  private readonly reports = new ReportWindow(
    () => this.tell({ kind: 'end-of-batch' }),
    () => this.injector.holdUp(),
  );
  private readonly idleTicks = new IdleTicks({
    pass: (cpu, message) => {
      this.injector.receive(cpu, message);
      this.settle();
    },
    isAnyoneWorking: () => !this.hub.roster.quiet && !this.links.paused,
  });
  private unreportedText = '';
  private reportTimer: NodeJS.Timeout | undefined;
  private faultTimer: NodeJS.Timeout | undefined;
  private faultTimerDueMs = Infinity;
  private ended = false;

  constructor(
    readonly launch: HubLaunch,
    readonly tell: (message: FromHubProcess) => void,
  ) {
    const { image, configuration } = launch;
    const microseconds = (): number => this.clock.elapsedMs * 1000;
    if (launch.record) {
      this.journal = new Journal(microseconds, (chunk) => {
        tell({ kind: 'journal', chunk });
        this.reports.add(chunk.length);
      });
    }
    this.hub = new Hub(link(image, configuration), configuration, {
      send: (cpu, message) => this.injector.send(cpu, message),
      onConsole: (text) => {
        this.unreportedText += text;
        this.reports.add(text.length);
      },
      onKeysWanted: () => tell({ kind: 'keys-wanted' }),
      onOutput: this.backends.take,
      onInput: (input) => this.announceInput(input),
      journal: this.journal,
    });
    this.links = new Links(launch, {
      booted: (cpu) => this.booted(cpu),
      message: (cpu, message) => this.idleTicks.receive(cpu, message),
      still: (cpu, serial) => this.pacer.noteStill(cpu, serial),
      lost: (cpu, problem) => this.lose(cpu, problem),
      tooLarge: (cpu) => this.input({ kind: 'stop', reason: tooLargeFrom(cpu) }),
    });
    this.messages = this.links.lives.map(() => ({ toHub: 0, fromHub: 0 }));
    this.pacer = new Pacer(this.links);
    this.injector = new FaultInjector(this.hub, launch, this.faultPorts());
    this.stalls = new StallWatch(this.hub, {
      nowMs: () => this.clock.runningMs,
      nameOf: (claim) => this.threadNames.ofClaimant(claim),
      linkStateOf: (cpu) => this.linkStateOf(cpu),
    });
    this.watchers.push(this.stalls);
    // Messages that came while the hub itself was held up are read first.
    setInterval(() => setImmediate(() => this.stalls.look()), STALL_LOOK_MS).unref();
    this.backends.onInput = () => queueMicrotask(() => this.settle());
  }

  get phase(): Phase {
    if (this.ended) return 'ended';
    return this.links.paused ? 'paused' : this.clock.hasStarted ? 'running' : 'booting';
  }

  linkStateOf(cpu: number): LinkState {
    const { isFrozen, isCut, isSlow } = this.injector.links[cpu];
    if (isCut) return 'cut';
    if (isFrozen) return 'paused';
    return !this.links.lives[cpu]?.socket ? 'down' : isSlow ? 'slow' : 'up';
  }

  /** For when the private socket is listening. */
  startLocalCpus(): void {
    for (let cpu = 0; cpu < this.launch.localCpus; cpu++) {
      this.links.keepers[cpu] = { order: (order) => this.tell({ kind: 'order', order }) };
      if (cpu < cpusAtBoot(this.launch.configuration)) this.links.begin(cpu);
      else this.links.dormant.add(cpu);
    }
  }

  input(input: HubInput): void {
    this.hub.input(input);
    this.settle();
  }

  batchTaken(): void {
    this.reports.batchTaken();
    this.settle();
  }

  /** What has been printed, short of what is still to be announced. */
  consoleSoFar(): string {
    const { text } = this.hub.console;
    return text.slice(0, Math.max(0, text.length - this.unreportedText.length));
  }

  /** Gives up on a CPU, though no fault asked for that. */
  lose(cpu: number, problem: string): void {
    if (this.ended) return;
    this.tell({ kind: 'notice', text: `CPU ${cpu} ${problem}, and is lost` });
    if (this.clock.hasStarted) this.injector.lose(cpu);
    else this.hosts?.vacate(cpu);
    this.settle();
  }

  /** Resolves to the CPUs that have not come to rest. */
  async pause(cpus: readonly number[], steps: number): Promise<number[]> {
    const wasPaused = this.links.paused;
    this.idleTicks.releaseAll();
    this.clock.pause();
    const moving = this.pacer.pause(cpus, steps);
    if (!wasPaused) this.announce({ type: 'phase', phase: this.phase });
    return moving;
  }

  resume(): void {
    if (!this.links.paused) return;
    this.clock.resume();
    this.pacer.resume();
    this.announce({ type: 'phase', phase: this.phase });
    this.settle();
  }

  /** Passes on whatever the last input, or the last change to the faults, has caused. */
  settle(): void {
    if (this.ended) return;
    if (this.clock.hasStarted) this.backends.deliver(this.hub);
    if (this.injector.agenda.nextDueMs !== Infinity) this.runFaults();
    this.links.flush();
    this.reportTimer ??= setTimeout(() => this.report(), REPORT_MS);
    if (this.hub.ending) void this.end();
  }

  private faultPorts(): FaultPorts {
    const { links, clock } = this;
    return {
      clockMs: () => clock.runningMs,
      deliver: (cpu, message) => {
        this.messages[cpu].fromHub++;
        links.send(cpu, message);
      },
      admit: (cpu, message) => this.admit(cpu, message),
      kill: (cpu, cause) => {
        this.idleTicks.forget(cpu);
        links.end(cpu, cause);
      },
      boot: (cpu) => {
        if (links.keepers[cpu]) links.begin(cpu, this.hub.pastOf(cpu));
        else setImmediate(() => this.lose(cpu, 'has no host to restart on'));
      },
      freeze: (cpu, frozen) => links.freeze(cpu, frozen),
      dropConnection: (cpu) => links.lives[cpu]?.drop(),
    };
  }

  private admit(cpu: number, message: CpuMessage): boolean {
    if (this.hosts?.breaksProtocol(cpu, message)) {
      this.lose(cpu, 'broke the coherence protocol');
      return false;
    }
    this.links.lives[cpu]!.noteAdmitted();
    this.messages[cpu].toHub++;
    for (const watcher of this.watchers) watcher.message?.(cpu, message);
    return true;
  }

  private booted(cpu: number): void {
    if (this.clock.hasStarted) {
      this.injector.booted(cpu);
    } else if (this.links.allBooted) {
      this.log('info', 'every CPU has booted');
      this.tell({ kind: 'started' });
      this.clock.start();
      this.announce({ type: 'phase', phase: this.phase });
      this.hub.start();
    }
    this.settle();
  }

  private runFaults(): void {
    const { injector, clock } = this;
    const { agenda } = injector;
    if (!clock.hasStarted) return;
    const nowMs = clock.runningMs;
    while (agenda.nextDueMs <= nowMs && !this.hub.ending) injector.runNext();
    if (agenda.nextDueMs >= this.faultTimerDueMs || this.links.paused) return;
    this.faultTimerDueMs = agenda.nextDueMs;
    clearTimeout(this.faultTimer);
    this.faultTimer = setTimeout(
      () => {
        this.faultTimerDueMs = Infinity;
        this.settle();
      },
      Math.ceil(agenda.nextDueMs - nowMs),
    );
  }

  private announce(event: HubEvent): void {
    for (const watcher of this.watchers) watcher.event?.(event);
  }

  private announceInput(input: HubInput): void {
    if (input.kind === 'fault') this.announce({ type: 'fault', ...input.news });
    if (input.kind === 'death')
      this.announce({ type: 'death', cpu: input.cpu, cause: input.cause });
    if (input.kind === 'boot') this.announce({ type: 'boot', cpu: input.cpu });
  }

  private async end(): Promise<void> {
    this.ended = true;
    this.clock.end();
    this.backends.close();
    this.pacer.giveUp();
    this.report();
    this.log('info', 'the run has ended', this.hub.ending);
    const outcome = this.hub.outcome();
    const { verdict, failure, reason } = outcome;
    this.announce({ type: 'end', verdict, failure, reason });
    await this.hosts?.dismiss(verdict);
    const { processes } = this.links;
    const { warnings } = this.backends;
    // The launcher kills this process next, so the request that ended the run is answered first.
    setImmediate(() =>
      this.tell({ kind: 'ended', outcome, elapsedMs: this.clock.elapsedMs, processes, warnings }),
    );
  }

  private report(): void {
    const text = this.unreportedText;
    this.reportTimer = undefined;
    this.unreportedText = '';
    this.journal?.flush();
    if (!text) return;
    this.tell({ kind: 'console', text });
    this.announce({ type: 'console', text });
  }
}
