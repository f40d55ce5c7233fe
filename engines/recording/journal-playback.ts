import Denque from 'denque';
import type { Core } from '../../cpu-node/core.js';
import { linkForCpus } from '../../cpu-node/cpu.js';
import { hasChecksum, JournalReader, type JournalEntry } from '../../machine/journal.js';
import type { LinkedProgram } from '../../machine/link.js';
import { FROM_HUB, FROM_TIMER, INPUT_FIELDS, type HubInput } from '../../machine/messages.js';
import { instructionsOf, type Outcome } from '../../machine/result.js';
import { LocalMachine } from '../local-machine.js';
import type { BusListener, Detail, Divergence, Playback } from './playback.js';
import type { Recording } from './recording.js';

type MessageEntry = Extract<JournalEntry, { cpu: number }>;

/** A recording, in a file or in memory. */
interface Recorded extends Pick<Recording, 'result'> {
  readonly header: Pick<Recording['header'], 'engine' | 'image' | 'configuration'> & {
    behaviour?: number;
  };
  chunks(): Iterable<Uint8Array>;
}

const EDGE_INSTRUCTIONS = 64;
export const CUT_SHORT = 'the recording was cut short, and was replayed up to its last whole entry';

function* entriesOf(recording: Recorded): Generator<JournalEntry, undefined> {
  const reader = new JournalReader();
  for (const chunk of recording.chunks()) yield* reader.entriesOf(chunk);
}

/** How many instructions it holds, even if it was cut short. */
export function lengthOf(recording: Recorded): number {
  if (recording.result) return instructionsOf(recording.result.cpus);
  const counts: number[] = [];
  for (const entry of entriesOf(recording)) {
    if (entry.cpu !== undefined) counts[entry.cpu] = entry.instructions;
  }
  return counts.reduce((sum, count) => sum + count, 0);
}

/** Replays a live or simulated run, one of the hub's inputs at a time. */
export class JournalPlayback implements Playback {
  readonly program: LinkedProgram;
  readonly machine: LocalMachine;
  readonly memory: Playback['memory'];
  readonly cores: readonly Core[];
  detail: Detail = 'misses';
  listener: BusListener = {};
  divergence: Divergence | undefined;

  private readonly entries: Generator<JournalEntry, undefined>;
  private entryNumber = 0;
  private entry: JournalEntry | undefined;
  /** While `entry` is replayed only in part: where the next of its inputs starts. */
  private nextField: number | undefined;
  /** When the hub sent each message in each inbox. */
  private readonly sentTimes: Denque<number>[];
  /** For each CPU, the last point whose time is known. */
  private readonly anchors: { time: number; instructions: number }[];

  constructor(private readonly recording: Recorded) {
    const { image, configuration, behaviour } = recording.header;
    const onSend = (cpu: number): void => void this.sentTimes[cpu].push(this.entry?.time ?? 0);
    this.program = linkForCpus(image, configuration);
    const interruptWindow = behaviour === 1 ? Infinity : undefined;
    this.machine = new LocalMachine(this.program, configuration, { onSend, interruptWindow });
    this.memory = this.machine.hub.memory;
    this.cores = this.machine.cpus.map(({ core }) => core);
    this.sentTimes = this.cores.map(() => new Denque());
    this.anchors = this.cores.map(() => ({ time: 0, instructions: 0 }));
    this.entries = entriesOf(recording);
    this.machine.hub.start();
  }

  step(maxInstructions = Infinity): boolean {
    if (this.divergence) return false;
    if (this.nextField === undefined && !this.takeEntry()) return false;
    const entry = this.entry!;
    if (entry.cpu === undefined) {
      this.input(entry.input, entry.time);
      return true;
    }
    const problem = this.machine.hub.ending
      ? 'the run has ended already'
      : this.replay(entry, maxInstructions);
    if (problem !== undefined) this.diverge(entry.cpu, problem);
    return problem === undefined;
  }

  microsecondsOf(cpu: number): number {
    const { cycles, instructions } = this.cores[cpu];
    if (this.recording.header.engine !== 'live') {
      // A fault comes at its own time, however long the CPU has stood still.
      const isFault = this.entry?.cpu === undefined;
      const { cyclesPerMs } = this.recording.header.configuration;
      return (Math.max(cycles, isFault ? this.anchors[cpu].time : 0) * 1000) / cyclesPerMs;
    }
    // Only messages have times when live, so the instructions between them are spread evenly.
    const { entry } = this;
    const anchor = this.anchors[cpu];
    if (entry?.cpu !== cpu) return anchor.time;
    const part =
      (instructions - anchor.instructions) / (entry.instructions - anchor.instructions + 1);
    return anchor.time + part * (entry.time - anchor.time);
  }

  outcome(): Outcome {
    const { hub } = this.machine;
    hub.input({ kind: 'stop', reason: CUT_SHORT });
    const outcome = hub.outcome();
    const recorded = this.recording.result;
    if (recorded?.foundAfterRun && recorded.digest === outcome.digest) {
      // The machine knows nothing of the detectors, and this is the very run that they judged.
      delete outcome.reason;
      return { ...outcome, verdict: 'fail', failure: recorded.failure };
    }
    if (recorded && (recorded.digest !== outcome.digest || recorded.verdict !== outcome.verdict)) {
      const message = `it ended as ${outcome.verdict} with the digest ${outcome.digest}`;
      this.divergence ??= { entry: this.entryNumber, message };
    }
    return outcome;
  }

  private takeEntry(): boolean {
    const entry = this.entries.next().value;
    if (!entry) return false;
    this.entry = entry;
    this.entryNumber++;
    return true;
  }

  private input(input: HubInput, time: number): void {
    const struck = (cpu: number, text: string, fatal = false): void => {
      this.anchor(cpu, time);
      this.cores[cpu].observer?.struck?.(text, fatal);
    };
    if (input.kind === 'boot') {
      this.sentTimes[input.cpu].clear();
      struck(input.cpu, 'boots afresh');
    } else if (input.kind === 'death') {
      struck(input.cpu, `dies (${input.cause})`, true);
    } else if (input.kind === 'fault' && input.news.cpu !== undefined) {
      struck(input.news.cpu, `fault: ${input.news.text}`);
    }
    this.machine.hub.input(input);
  }

  /** Takes a CPU as far as its next message. Returns what went wrong, if anything did. */
  private replay(entry: MessageEntry, maxInstructions: number): string | undefined {
    const { machine } = this;
    const { cpu, inputs, instructions, checksum, time } = entry;
    const until = Math.min(instructions, this.cores[cpu].instructions + maxInstructions);
    const isPart = until < instructions;
    let field = this.nextField ?? 0;
    for (; field < inputs.length; field += INPUT_FIELDS) {
      if (isPart && inputs[field] > until) break;
      const waited = inputs[field + 2];
      if (!this.runTo(cpu, inputs[field])) return `it stalled before instruction ${inputs[field]}`;
      const source = inputs[field + 1];
      if (source !== FROM_HUB) {
        if (source === FROM_TIMER) machine.cpus[cpu].tick(waited);
        else machine.cpus[cpu].nudge(source, waited);
        continue;
      }
      if (machine.inboxes[cpu].length === 0) return 'the hub has not sent the message that it took';
      this.anchor(cpu, Math.max(this.anchors[cpu].time, this.sentTimes[cpu].shift()!));
      this.listener.delivered?.(cpu, machine.inboxes[cpu].peekFront()!);
      machine.deliver(cpu, waited);
    }
    if (!this.runTo(cpu, until)) return `it stalled before instruction ${instructions}`;
    this.nextField = isPart ? field : undefined;
    if (isPart) return undefined;
    const message = machine.cpus[cpu].takeMessage();
    if (!hasChecksum(message, checksum)) return 'its message to the hub is not the one recorded';
    this.anchor(cpu, time);
    this.listener.sent?.(cpu, message);
    machine.hub.receive(cpu, message);
    return undefined;
  }

  private anchor(cpu: number, time: number): void {
    this.anchors[cpu] = { time, instructions: this.cores[cpu].instructions };
  }

  private runTo(cpu: number, target: number): boolean {
    const core = this.cores[cpu];
    const { detail } = this;
    const runUntil = (end: number, singleStep: boolean): void => {
      core.singleStep = singleStep;
      while (core.instructions < end && core.nextInstruction) core.run(end - core.instructions);
    };
    if (detail === 'edges' && target - core.instructions > 2 * EDGE_INSTRUCTIONS) {
      runUntil(core.instructions + EDGE_INSTRUCTIONS, true);
      runUntil(target - EDGE_INSTRUCTIONS, false);
    }
    runUntil(target, detail !== 'misses');
    return core.instructions === target;
  }

  private diverge(cpu: number, message: string): void {
    const { activation, instructions: instruction } = this.cores[cpu];
    const position = activation && this.program.code.stackOf(activation.task).at(0);
    const place = position && { file: position.file, line: position.line };
    this.divergence = { entry: this.entryNumber, cpu, instruction, ...place, message };
  }
}
