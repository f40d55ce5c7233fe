/**
 * What compiled guest code calls. A common instruction that hits finishes here; any other pauses the
 * guest, and the core runs its microcode. Both ways must leave the same state behind.
 */
import { WORD_BYTES } from '../machine/architecture.js';
import type { Access as SizedAccess, Note, Value } from '../machine/instruction-set.js';
import { LOCK_EVENTS, LOCK_STYLES, type LockEvent, type LockStyle } from '../machine/locks.js';
import { extractPart, merge, partMask, placePart } from '../machine/operations.js';
import { meter as sharedMeter, PAUSE } from '../machine/runtime/meter.js';
import type { Activation, InstructionName } from './context.js';
import type { Core } from './core.js';
import { noteCaveat } from './failures.js';
import { INSTRUCTION_NAMES } from './instructions/index.js';
import { MISS } from './microcode.js';
import { READ, WRITE, type Access } from './mmu.js';
import * as recentWords from './recent-words.js';

// V8 reads an import at each use, but builds a module's own constants into optimised code.
const meter = sharedMeter;
const { readable, writable, indexes, slotOf } = recentWords;
const { isInteger } = Number;

// One image serves every CPU of a process, so its calls go to whichever is running.
const running = {
  core: undefined as unknown as Core,
  activation: {} as Activation,
  words: new Uint32Array(1) as Uint32Array,
  /** Counted here, where it is cheap, and added to the core's counts by `detach`. */
  hits: 0,
  atomics: 0,
};

export function attach(core: Core, activation: Activation): void {
  running.core = core;
  running.activation = activation;
  running.words = core.memory.ownedWords;
}

/** Whose guest code is running, or ran last. */
export function runningActivation(): Activation {
  return running.activation;
}

export function detach(): void {
  const { core, hits, atomics } = running;
  if (hits === 0) return;
  core.memory.countHits(hits);
  core.cycles += atomics * core.costs.atomic;
  running.hits = running.atomics = 0;
  recentWords.forgetAll();
}

function pause(name: InstructionName, ...args: unknown[]): typeof PAUSE {
  running.activation.next = { name, args };
  return PAUSE;
}

/** Puts a word among the recent ones, if it can be used in place. */
function lookUp(address: number, access: Access): boolean {
  const { mmu, memory } = running.core;
  const physical = mmu.tryTranslate(address, access);
  const index = physical === MISS ? MISS : memory.directIndex(physical, access === WRITE);
  if (index !== MISS) recentWords.remember(address, index, access === WRITE);
  return index !== MISS;
}

// These two are tiny, and leave all else to `lookUp`, so that V8 inlines a whole lock's worth.
function canRead(address: number): boolean {
  return meter.fuel > 0 && (readable[slotOf(address)] === address || lookUp(address, READ));
}

function canWrite(address: number, value: number): boolean {
  if (meter.fuel <= 0 || !isInteger(value)) return false;
  return writable[slotOf(address)] === address || lookUp(address, WRITE);
}

/** Counts an access to a recent word, and returns its index. */
function hit(address: number): number {
  meter.fuel--;
  running.hits++;
  return indexes[slotOf(address)];
}

/** With stores in the buffer, or a stale line, a load can still finish at once. */
function loadIndirectly(address: number): number | typeof PAUSE {
  const { mmu, memory } = running.core;
  const physical = meter.fuel > 0 ? mmu.tryTranslate(address, READ) : MISS;
  const value = physical === MISS ? MISS : memory.tryLoad(physical);
  if (value === MISS) return pause('load', address);
  meter.fuel--;
  return value;
}

/** The word that holds the part. For a part that is misaligned, no address at all. */
function wordAround(address: number, bytes: number): number {
  return (address & -bytes) >>> 0 === address ? address - (address % WORD_BYTES) : NaN;
}

/** Whether it is no more than a load or a store. Only TypeScript can put an order where none may be. */
function isBare({ bytes, order, failure }: SizedAccess): boolean {
  if (bytes === 8 || failure !== undefined) return false;
  return order === undefined || (order === 'relaxed' && running.core.program.symbols.heap.isC);
}

const fastPaths = {
  load(address: number): number | typeof PAUSE {
    return canRead(address) ? running.words[hit(address)] : loadIndirectly(address);
  },

  store(address: number, value: number): undefined | typeof PAUSE {
    if (!canWrite(address, value)) return pause('store', address, value);
    running.words[hit(address)] = value;
    return undefined;
  },

  loadPart(address: number, bytes: number): number | typeof PAUSE {
    const word = wordAround(address, bytes);
    if (!canRead(word)) return pause('loadPart', address, bytes);
    return extractPart(running.words[hit(word)], address, bytes);
  },

  storePart(address: number, value: number, bytes: number): undefined | typeof PAUSE {
    const word = wordAround(address, bytes);
    if (!canWrite(word, value)) return pause('storePart', address, value, bytes);
    const { words } = running;
    const index = hit(word);
    words[index] = merge(words[index], placePart(value, address), partMask(address, bytes));
    return undefined;
  },

  /** C makes every access through this. */
  access(address: number, access: SizedAccess): Value | undefined | typeof PAUSE {
    const { op, bytes } = access;
    const value = access.value as number;
    const word = isBare(access) ? wordAround(address, bytes) : NaN;
    if (op === 'load' && canRead(word)) {
      return extractPart(running.words[hit(word)], address, bytes);
    }
    if (op !== 'store' || !canWrite(word, value)) return pause('access', address, access);
    const { words } = running;
    const index = hit(word);
    words[index] = merge(words[index], placePart(value, address), partMask(address, bytes));
    return undefined;
  },

  swap(address: number, value: number): number | typeof PAUSE {
    if (!canWrite(address, value)) return pause('swap', address, value);
    const { words } = running;
    const index = hit(address);
    const old = words[index];
    running.atomics++;
    words[index] = value;
    return old;
  },

  fetchAdd(address: number, addend: number): number | typeof PAUSE {
    if (!canWrite(address, addend)) return pause('fetchAdd', address, addend);
    const { words } = running;
    const index = hit(address);
    const old = words[index];
    running.atomics++;
    words[index] = old + (addend | 0);
    return old;
  },

  compareAndSwap(address: number, expected: number, next: number): boolean | typeof PAUSE {
    if (!isInteger(expected) || !canWrite(address, next)) {
      return pause('compareAndSwap', address, expected, next);
    }
    const { words } = running;
    const index = hit(address);
    running.atomics++;
    if (words[index] !== expected >>> 0) return false;
    words[index] = next;
    return true;
  },

  fence(): undefined | typeof PAUSE {
    const { core } = running;
    if (meter.fuel <= 0 || !core.memory.tryFence()) return pause('fence');
    meter.fuel--;
    core.cycles += core.costs.fence;
    return undefined;
  },
};

function checkLockNote(address: number, event: LockEvent, style: LockStyle): void {
  if (!LOCK_STYLES.includes(style)) {
    throw new TypeError(`a lock's style is one of ${LOCK_STYLES.join(', ')}`);
  }
  if (address !== undefined && LOCK_EVENTS.includes(event)) return;
  throw new TypeError(`noteLock takes a struct or word, and one of ${LOCK_EVENTS.join(', ')}`);
}

/** The part of the instruction set that needs a CPU, to hand to `link`. */
export function createProcessor(): object {
  const slowPaths = INSTRUCTION_NAMES.map((name) => [
    name,
    (...args: unknown[]) => pause(name, ...args),
  ]);
  return {
    ...Object.fromEntries(slowPaths),
    ...fastPaths,
    cpuId(purpose?: 'seat'): number {
      running.core.observer?.askedCpuId?.(purpose);
      return running.core.id;
    },
    fencesCalls(): boolean {
      const { configuration, memory } = running.core;
      return configuration.memoryModel === 'c11' && !memory.isSearched;
    },
    isSearched: (): boolean => running.core.memory.isSearched === true,
    note(note: Note): void {
      const { core } = running;
      if (note.kind === 'dispatch') core.kernelContext.worksFor = note.id;
      if (note.kind === 'thread' && core.configuration.onDemand)
        core.kernelContext.threadName = note.name;
      if (note.kind === 'thread') core.threadNotes?.begin(note.name);
      if (note.kind === 'allocate') core.program.symbols.blocks.add(note, core.program.image.entry);
      if (note.kind === 'caveat') noteCaveat(core, note.text);
      if (note.kind === 'thread-end') core.locks?.threadEnded(core);
      core.observer?.note?.(note);
    },
    noteLock(address: number, event: LockEvent, style: LockStyle = 'spinning'): void {
      // Every lock passes here, and V8 folds these comparisons away, but not a search of the list.
      const usual = event === 'wait' || event === 'acquire' || event === 'release';
      if (!usual || address === undefined || style !== 'spinning')
        checkLockNote(address, event, style);
      const { core } = running;
      core.locks?.note(address, event, style, core);
      core.observer?.noteLock(address, event, style);
    },
  };
}
