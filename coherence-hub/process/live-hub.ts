import { Journal } from '../../machine/journal.js';
import type { FromHubProcess, HubLaunch } from '../../machine/launch.js';
import { link } from '../../machine/link.js';
import { createLog } from '../../machine/log.js';
import type { HubInput } from '../../machine/messages.js';
import { Hub } from '../hub.js';
import { Links } from './links.js';

/** How long console text and journal entries may wait to leave in a batch. */
const REPORT_MS = 25;

/** The hub with its sockets and its clock, reporting to the launcher. */
export class LiveHub {
  private readonly log = createLog('hub');
  private readonly links: Links;
  private readonly hub: Hub;
  private readonly journal: Journal | undefined;
  private startedMs: number | undefined;
  private unreportedText = '';
  private reportTimer: NodeJS.Timeout | undefined;
  private ended = false;

  constructor(
    launch: HubLaunch,
    private readonly tell: (message: FromHubProcess) => void,
  ) {
    const { image, configuration } = launch;
    const microseconds = (): number => this.elapsedMs * 1000;
    if (launch.record) {
      this.journal = new Journal(microseconds, (chunk) => tell({ kind: 'journal', chunk }));
    }
    this.hub = new Hub(link(image, configuration), configuration, {
      send: (cpu, message) => this.links.send(cpu, message),
      onConsole: (text) => (this.unreportedText += text),
      journal: this.journal,
    });
    this.links = new Links(
      launch,
      {
        allBooted: () => this.start(),
        message: (cpu, message) => {
          this.hub.receive(cpu, message);
          this.settle();
        },
      },
      this.log,
    );
    this.links.listen(launch.socketPath, () => tell({ kind: 'listening' }));
  }

  input(input: HubInput): void {
    this.hub.input(input);
    this.settle();
  }

  private get elapsedMs(): number {
    return this.startedMs === undefined ? 0 : performance.now() - this.startedMs;
  }

  private start(): void {
    this.log('info', 'every CPU has booted');
    this.tell({ kind: 'started' });
    this.startedMs = performance.now();
    this.hub.start();
    this.settle();
  }

  /** Passes on whatever the last input caused. */
  private settle(): void {
    if (this.ended) return;
    this.links.flush();
    this.reportTimer ??= setTimeout(() => this.report(), REPORT_MS);
    if (!this.hub.ending) return;
    const { elapsedMs } = this;
    this.ended = true;
    this.report();
    this.log('info', 'the run has ended', this.hub.ending);
    this.tell({ kind: 'ended', outcome: this.hub.outcome(), elapsedMs });
  }

  private report(): void {
    this.reportTimer = undefined;
    this.journal?.flush();
    if (this.unreportedText) this.tell({ kind: 'console', text: this.unreportedText });
    this.unreportedText = '';
  }
}
