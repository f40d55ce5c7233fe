/**
 * What compiled guest code calls. A common instruction that hits finishes here; any other pauses the
 * guest, and the core runs its microcode. Both ways must leave the same state behind.
 */
import { LOCK_EVENTS, type LockEvent, type Note } from '../machine/instruction-set.js';
import { meter as sharedMeter, PAUSE } from '../machine/runtime/meter.js';
import type { Activation, InstructionName } from './context.js';
import type { Core } from './core.js';
import { INSTRUCTION_NAMES } from './instructions/index.js';
import { MISS } from './microcode.js';
import { READ, WRITE, type Access } from './mmu.js';
import * as recentWords from './recent-words.js';

// V8 reads an import at each use, but builds a module's own constants into optimised code.
const meter = sharedMeter;
const { readable, writable, indexes, slotOf } = recentWords;

// One image serves every CPU of a process, so its calls go to whichever is running.
const running = {
  core: undefined as unknown as Core,
  activation: {} as Activation,
  words: new Uint32Array(1) as Uint32Array,
  context: 0,
  /** Counted here, where it is cheap, and added to the core's counts by `detach`. */
  hits: 0,
  atomics: 0,
};

export function attach(core: Core, activation: Activation): void {
  running.core = core;
  running.activation = activation;
  running.words = core.memory.ownedWords;
  running.context = core.context.handle;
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

/** Starts a store or an atomic, and returns its word's index; or does nothing and returns `MISS`. */
function beginWrite(address: number, value: number): number {
  const slot = slotOf(address);
  if (meter.fuel <= 0 || !Number.isFinite(value)) return MISS;
  if (writable[slot] !== address && !lookUp(address, WRITE)) return MISS;
  meter.fuel--;
  running.hits++;
  return indexes[slot];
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

const fastPaths = {
  load(address: number): number | typeof PAUSE {
    const slot = slotOf(address);
    if (meter.fuel <= 0 || (readable[slot] !== address && !lookUp(address, READ))) {
      return loadIndirectly(address);
    }
    meter.fuel--;
    running.hits++;
    return running.words[indexes[slot]];
  },

  store(address: number, value: number): undefined | typeof PAUSE {
    const index = beginWrite(address, value);
    if (index === MISS) return pause('store', address, value);
    running.words[index] = value;
    return undefined;
  },

  swap(address: number, value: number): number | typeof PAUSE {
    const index = beginWrite(address, value);
    if (index === MISS) return pause('swap', address, value);
    running.atomics++;
    const old = running.words[index];
    running.words[index] = value;
    return old;
  },

  fetchAdd(address: number, addend: number): number | typeof PAUSE {
    const index = beginWrite(address, addend);
    if (index === MISS) return pause('fetchAdd', address, addend);
    running.atomics++;
    const old = running.words[index];
    running.words[index] = old + (addend | 0);
    return old;
  },

  compareAndSwap(address: number, expected: number, next: number): boolean | typeof PAUSE {
    const index = Number.isFinite(expected) ? beginWrite(address, next) : MISS;
    if (index === MISS) return pause('compareAndSwap', address, expected, next);
    running.atomics++;
    if (running.words[index] !== expected >>> 0) return false;
    running.words[index] = next;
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

/** The part of the instruction set that needs a CPU, to hand to `link`. */
export function createProcessor(): object {
  const slowPaths = INSTRUCTION_NAMES.map((name) => [
    name,
    (...args: unknown[]) => pause(name, ...args),
  ]);
  return {
    ...Object.fromEntries(slowPaths),
    ...fastPaths,
    cpuId(): number {
      running.core.observer?.askedCpuId?.();
      return running.core.id;
    },
    note: (note: Note): void => running.core.observer?.note?.(note),
    noteLock(address: number, event: LockEvent): void {
      if (address === undefined || !LOCK_EVENTS.includes(event)) {
        throw new TypeError(
          `noteLock takes a struct or word, and one of ${LOCK_EVENTS.join(', ')}`,
        );
      }
      const { core } = running;
      core.locks?.note(address, event, running.context);
      core.observer?.noteLock(address, event);
    },
  };
}
