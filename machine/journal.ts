/** The order of a run, which is all that a replay needs besides the program. See docs/tasks/recordings.md. */
import { INPUT_FIELDS, type CpuMessage, type HubInput } from './messages.js';
import { hashWord } from './random.js';

export type JournalEntry = {
  /** Since the start: microseconds when live, and cycles in sim. */
  time: number;
} & (
  | { cpu: number; instructions: number; checksum: number; inputs: number[] }
  | { cpu?: undefined; input: HubInput }
);

const CHUNK_BYTES = 32 * 1024;
const MAX_NUMBER_BYTES = 8;
/** An entry starts with this, or with one more than its CPU's number. */
const HUB_INPUT = 0;

/** Enough of a message to notice that a replay has gone its own way. Lock news and warnings don't count. */
function checksumOf({ lines, handles, events, status }: CpuMessage, extraEvents = 0): number {
  let count = extraEvents;
  for (const { kind } of events)
    if (kind !== 'locks' && kind !== 'warn' && kind !== 'thread') count++;
  let hash = hashWord(status.cycles, count + (handles.length << 8));
  for (const word of lines) hash = (Math.imul(hash, 31) + word) | 0;
  return hashWord(hash, status.waitingOn) & 0x3fff;
}

/** Release 0.1.0 counted a message's news of locks, which it sent by other rules, as one more event. */
export function hasChecksum(message: CpuMessage, checksum: number): boolean {
  return checksumOf(message) === checksum || checksumOf(message, 1) === checksum;
}

/** Encodes entries as variable-length numbers, in chunks that each end with a whole entry. */
export class Journal {
  private bytes = new Uint8Array(2 * CHUNK_BYTES);
  private length = 0;
  private time = 0;
  private readonly instructions: number[] = [];

  constructor(
    private readonly now: () => number,
    private readonly onChunk: (chunk: Uint8Array) => void,
  ) {}

  addMessage(cpu: number, message: CpuMessage): void {
    const { inputs, status } = message;
    const before = this.instructions[cpu] ?? 0;
    this.instructions[cpu] = status.instructions;
    this.begin(cpu + 1, inputs.length + 3);
    this.put(status.instructions - before);
    this.put(checksumOf(message));
    this.put(inputs.length / INPUT_FIELDS);
    for (let field = 0; field < inputs.length; field++) {
      this.put(field % INPUT_FIELDS === 0 ? inputs[field] - before : inputs[field]);
    }
    if (this.length >= CHUNK_BYTES) this.flush();
  }

  addInput(input: HubInput): void {
    const json = new TextEncoder().encode(JSON.stringify(input));
    this.begin(HUB_INPUT, json.length + 1);
    this.put(json.length);
    this.bytes.set(json, this.length);
    this.length += json.length;
    if (this.length >= CHUNK_BYTES) this.flush();
  }

  flush(): void {
    if (this.length > 0) this.onChunk(this.bytes.slice(0, this.length));
    this.length = 0;
  }

  private begin(tag: number, numbers: number): void {
    const room = (numbers + 2) * MAX_NUMBER_BYTES;
    if (this.length + room > this.bytes.length) {
      this.flush();
      this.bytes = new Uint8Array(Math.max(room, this.bytes.length));
    }
    const time = Math.max(this.time, Math.round(this.now()));
    this.put(tag);
    this.put(time - this.time);
    this.time = time;
  }

  private put(value: number): void {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) {
      this.bytes[this.length++] = (value & 0x7f) | 0x80;
    }
    this.bytes[this.length++] = value;
  }
}

class CutShort extends Error {}

/** Decodes a journal's chunks, which must be given in order. */
export class JournalReader {
  private bytes: Uint8Array = new Uint8Array(0);
  private offset = 0;
  private time = 0;
  private readonly instructions: number[] = [];

  /** Of a chunk that was cut short, this yields the whole entries. */
  *entriesOf(chunk: Uint8Array): Generator<JournalEntry> {
    this.bytes = chunk;
    this.offset = 0;
    while (this.offset < chunk.length) {
      let entry: JournalEntry;
      try {
        entry = this.readEntry();
      } catch (error) {
        if (error instanceof CutShort) return;
        throw error;
      }
      yield entry;
    }
  }

  private readEntry(): JournalEntry {
    const tag = this.take();
    const time = (this.time += this.take());
    if (tag === HUB_INPUT) {
      const length = this.take();
      const json = this.bytes.subarray(this.offset, (this.offset += length));
      if (json.length < length) throw new CutShort();
      return { time, input: JSON.parse(new TextDecoder().decode(json)) as HubInput };
    }
    const cpu = tag - 1;
    const before = this.instructions[cpu] ?? 0;
    const instructions = (this.instructions[cpu] = before + this.take());
    const checksum = this.take();
    const inputs: number[] = [];
    for (let left = this.take(); left > 0; left--) {
      inputs.push(before + this.take(), this.take(), this.take());
    }
    return { time, cpu, instructions, checksum, inputs };
  }

  private take(): number {
    let value = 0;
    for (let scale = 1; this.offset < this.bytes.length; scale *= 0x80) {
      const byte = this.bytes[this.offset++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new CutShort();
  }
}
