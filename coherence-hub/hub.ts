import { createHash } from 'node:crypto';
import { lineBytesOf, type MachineConfiguration } from '../machine/configuration.js';
import type { Journal } from '../machine/journal.js';
import { MAX_HANDLES } from '../machine/limits.js';
import type { LinkedProgram } from '../machine/link.js';
import type { CpuEvent, CpuMessage, Ending, HubInput, SendToCpu } from '../machine/messages.js';
import { transactionsOf, type Outcome } from '../machine/result.js';
import { BusTraffic } from './bus-traffic.js';
import { Console } from './console.js';
import { ContextStore } from './context-store.js';
import { Directory } from './directory.js';
import { IoApic } from './io-apic.js';
import { Memory } from './memory.js';
import { readNamedMemory } from './named-memory.js';
import { deadlockOf, Roster } from './roster.js';

export interface HubPorts {
  /** Must not call back into the hub. */
  readonly send: SendToCpu;
  readonly onConsole?: (text: string) => void;
  /** Is told of every input, in the order that the hub takes them. */
  readonly journal?: Journal;
}

/** Everything that the CPUs share: messages in, messages out. It does no I/O. */
export class Hub {
  readonly memory: Memory;
  readonly traffic: BusTraffic;
  readonly roster: Roster;
  /** Once this is set, the hub takes no more messages. */
  ending: Ending | undefined;

  private readonly directory: Directory;
  private readonly contexts: ContextStore;
  private readonly console: Console;
  private readonly ioApic: IoApic;
  private readonly send: SendToCpu;
  private readonly journal: Journal | undefined;
  private shownPageDirectory = 0;

  constructor(
    private readonly program: LinkedProgram,
    private readonly configuration: MachineConfiguration,
    ports: HubPorts,
  ) {
    this.send = (cpu, message) => {
      this.roster.noteSent(cpu);
      ports.send(cpu, message);
    };
    this.memory = new Memory(lineBytesOf(configuration));
    this.memory.loadSections(program);
    this.traffic = new BusTraffic(configuration.cpus);
    this.roster = new Roster(configuration.cpus, program);
    this.directory = new Directory(configuration, this.memory, this.traffic, this.send);
    this.contexts = new ContextStore(this.send);
    this.console = new Console(ports.onConsole);
    this.ioApic = new IoApic(configuration.cpus, (cpu, vector) =>
      this.send(cpu, { kind: 'interrupt', vector }),
    );
    this.journal = ports.journal;
  }

  start(): void {
    for (let cpu = 0; cpu < this.configuration.cpus; cpu++) this.send(cpu, { kind: 'start' });
  }

  receive(cpu: number, message: CpuMessage): void {
    if (this.ending) return;
    this.journal?.addMessage(cpu, message);
    const { lines, handles, events, status } = message;
    this.memory.writeLines(lines);
    for (const change of handles) this.contexts.apply(cpu, change);
    this.roster.update(cpu, status);
    for (const event of events) this.handle(cpu, event);
    if (this.contexts.size > MAX_HANDLES) {
      const message = `more than ${MAX_HANDLES} contexts and code handles exist: free the old ones`;
      this.end({ verdict: 'fail', failure: { kind: 'machine-fault', message, cpu } });
    }
    if (this.roster.quiet) this.wentQuiet();
  }

  input(input: HubInput): void {
    if (this.ending) return;
    this.journal?.addInput(input);
    if (input.kind === 'fail') this.end({ verdict: 'fail', failure: input.failure });
    else this.end({ verdict: 'unknown', reason: input.reason });
  }

  /** For a hub that has ended. */
  outcome(): Outcome {
    const { roster, traffic } = this;
    const console = this.console.text;
    const hash = createHash('sha256');
    this.memory.hashInto(hash);
    hash.update(JSON.stringify([console, roster.statuses.map((status) => status.instructions)]));
    return {
      ...this.ending!,
      console,
      memory: readNamedMemory(this.program, this.memory, this.shownPageDirectory),
      cpus: roster.results().map((cpu) => ({ ...cpu, bus: { ...traffic.byCpu[cpu.id] } })),
      bus: { ...traffic.total },
      migrations: roster.migrations,
      digest: hash.digest('hex').slice(0, 16),
    };
  }

  /** The first ending stands. */
  private end(ending: Ending): void {
    this.ending ??= ending;
  }

  private handle(cpu: number, event: CpuEvent): void {
    const { directory, contexts } = this;
    switch (event.kind) {
      case 'read':
      case 'read-for-ownership':
      case 'perform':
        return directory.request(cpu, event);
      case 'evicted':
        return directory.evicted(cpu, event.line, event.modified);
      case 'recalled':
        return directory.recalled(cpu, event.line, event.modified);
      case 'take-handle':
        return contexts.take(cpu, event.handle);
      case 'context-recalled':
        return contexts.recalled(cpu, event.handle, event.kept);
      case 'describe-handle':
        return this.send(cpu, { kind: 'answer', answer: contexts.describe(event.handle) });
      case 'read-counters': {
        const busTransactions = transactionsOf(this.traffic.total);
        const answer = { busTransactions, migrations: this.roster.migrations };
        return this.send(cpu, { kind: 'answer', answer });
      }
      case 'ipi':
        return this.send(event.cpu, { kind: 'interrupt', vector: event.vector });
      case 'io-apic':
        return this.ioApic.execute(event.irq, event.command);
      case 'free-code':
        return contexts.freeCodeOf(event.owner);
      case 'print':
        return this.console.print(event.text);
      case 'mark':
        return;
      case 'show-address-space':
        this.shownPageDirectory = event.pageDirectory;
        return;
      case 'end':
        return this.end(event.ending);
    }
  }

  private wentQuiet(): void {
    const { roster } = this;
    if (this.ending) return;
    if (roster.allFinished) {
      if (this.program.definition.finish) this.send(0, { kind: 'finish' });
      else this.end({ verdict: 'pass' });
    } else if (!roster.anyTicking) {
      this.end({ verdict: 'fail', failure: deadlockOf(roster.results()) });
    }
  }
}
