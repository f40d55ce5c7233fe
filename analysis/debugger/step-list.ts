/**
 * A history's steps, by column. Millions of objects would cost more in garbage collection than the
 * replay itself does, so a `Step` is made only when it is asked for.
 */
import type { Frame, Place, Step } from './history.js';

const CHUNK_STEPS = 1024;
const KINDS: readonly Step['kind'][] = ['read', 'write', 'drain', 'gap', 'fault', 'end', 'other'];
const NONE = -1;
const NO_ADDRESSES: readonly number[] = [];

/** The cells of a step's row. */
const [CPU, THREAD, KIND, ALARMING, PREVIOUS, SOURCE, ADDRESS, TEXT_END] = [0, 1, 2, 3, 4, 5, 6, 7];
const CELLS = 8;

/** What is to be found among a chunk's steps, so that a search can pass over most chunks. */
export interface Contents {
  readonly cpus: Set<number>;
  readonly threads: Set<number>;
  readonly read: Set<number>;
  readonly written: Set<number>;
  /** Where a call has newly paused. */
  readonly places: Set<Place>;
}

interface Chunk {
  readonly contents: Contents;
  readonly cells: Int32Array;
  readonly bases: (Frame | undefined)[];
  readonly aboves: (Frame | undefined)[];
  readonly notes: (string | undefined)[];
  /** Of the steps that have more than one. */
  readonly addresses: Map<number, readonly number[]>;
  /** Joined once the chunk is full. */
  texts: string[] | string;
}

export interface StepList {
  /** Those whose steps have been dropped are absent. */
  readonly chunks: (Chunk | undefined)[];
  count: number;
}

function newChunk(): Chunk {
  return {
    contents: {
      cpus: new Set(),
      threads: new Set(),
      read: new Set(),
      written: new Set(),
      places: new Set(),
    },
    cells: new Int32Array(CHUNK_STEPS * CELLS),
    bases: [],
    aboves: [],
    notes: [],
    addresses: new Map(),
    texts: [],
  };
}

function addPlaces(places: Set<Place>, top: Frame | undefined, previous: number): void {
  for (let frame = top; frame && frame.since > previous; frame = frame.caller) {
    places.add(frame.place);
  }
}

function addToContents({ cpus, threads, read, written, places }: Contents, step: Step): void {
  cpus.add(step.cpu);
  threads.add(step.thread);
  if (step.kind === 'drain') return;
  for (const address of step.addresses) (step.kind === 'read' ? read : written).add(address);
  addPlaces(places, step.base, step.previous);
  addPlaces(places, step.above, step.previous);
}

export function addStep(list: StepList, step: Step): void {
  const place = list.count++ % CHUNK_STEPS;
  if (place === 0) list.chunks.push(newChunk());
  const chunk = list.chunks[list.chunks.length - 1]!;
  const { cells } = chunk;
  const { addresses, text } = step;
  const texts = chunk.texts as string[];
  const row = place * CELLS;
  cells[row + CPU] = step.cpu;
  cells[row + THREAD] = step.thread;
  cells[row + KIND] = KINDS.indexOf(step.kind);
  cells[row + ALARMING] = Number(step.alarming);
  cells[row + PREVIOUS] = step.previous;
  cells[row + SOURCE] = step.source ?? NONE;
  cells[row + ADDRESS] = addresses.length === 1 ? addresses[0] : 0;
  cells[row + TEXT_END] = (place === 0 ? 0 : cells[row - CELLS + TEXT_END]) + text.length;
  if (addresses.length > 1) chunk.addresses.set(place, addresses);
  addToContents(chunk.contents, step);
  chunk.bases.push(step.base);
  chunk.aboves.push(step.above);
  chunk.notes.push(step.note);
  if (texts.push(text) === CHUNK_STEPS) chunk.texts = texts.join('');
}

/** Reads each column only when it is wanted, since a search looks at few of them. */
class StoredStep implements Step {
  constructor(
    private readonly chunk: Chunk,
    private readonly place: number,
  ) {}

  get cpu(): number {
    return this.cell(CPU);
  }

  get thread(): number {
    return this.cell(THREAD);
  }

  get kind(): Step['kind'] {
    return KINDS[this.cell(KIND)];
  }

  get alarming(): boolean {
    return this.cell(ALARMING) === 1;
  }

  get previous(): number {
    return this.cell(PREVIOUS);
  }

  get source(): number | undefined {
    return this.cell(SOURCE) === NONE ? undefined : this.cell(SOURCE);
  }

  get addresses(): readonly number[] {
    const address = this.cell(ADDRESS) >>> 0;
    return address === 0 ? (this.chunk.addresses.get(this.place) ?? NO_ADDRESSES) : [address];
  }

  get text(): string {
    const { texts } = this.chunk;
    if (typeof texts !== 'string') return texts[this.place];
    return texts.slice(this.place === 0 ? 0 : this.cell(TEXT_END - CELLS), this.cell(TEXT_END));
  }

  get note(): string | undefined {
    return this.chunk.notes[this.place];
  }

  get base(): Frame | undefined {
    return this.chunk.bases[this.place];
  }

  get above(): Frame | undefined {
    return this.chunk.aboves[this.place];
  }

  private cell(column: number): number {
    return this.chunk.cells[this.place * CELLS + column];
  }
}

export function readStep({ chunks }: StepList, number: number): Step {
  return new StoredStep(chunks[Math.floor(number / CHUNK_STEPS)]!, number % CHUNK_STEPS);
}

/** The numbers from `from` to `to`, in either direction, less those of chunks that are not wanted. */
export function* numbersBetween(
  { chunks }: StepList,
  from: number,
  to: number,
  isWanted: (contents: Contents) => boolean,
): Generator<number> {
  const direction = to < from ? -1 : 1;
  for (let number = from; direction * (to - number) >= 0;) {
    const chunk = Math.floor(number / CHUNK_STEPS);
    const start = chunk * CHUNK_STEPS;
    const end = direction < 0 ? Math.max(to, start) : Math.min(to, start + CHUNK_STEPS - 1);
    if (isWanted(chunks[chunk]!.contents)) {
      for (; number !== end + direction; number += direction) yield number;
    }
    number = end + direction;
  }
}

export function dropChunksBefore({ chunks }: StepList, number: number): void {
  chunks.fill(undefined, 0, Math.floor(number / CHUNK_STEPS));
}
