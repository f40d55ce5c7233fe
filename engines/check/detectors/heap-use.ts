import { BLOCK_HEADER_BYTES } from '../../../machine/architecture.js';
import { heapUsageOf, type Block } from '../../../machine/heap-blocks.js';
import type { Failure } from '../../../machine/result.js';
import type { Image } from '../../../machine/runtime/contract.js';
import type { Detector, DetectorEvent, Origin } from './events.js';
import { at, failureAt } from './places.js';

type EventOf<Kind> = Extract<DetectorEvent, { kind: Kind }>;

const MAX_LEAKS_NAMED = 5;
/** Each first store makes a new detector, so a larger block is followed only this far. */
const MAX_UNSET_BYTES = 1024;

interface Life {
  readonly block: Block;
  readonly allocated: Origin;
  readonly freed?: Origin;
  /** A bit for each byte that has not been given a value. */
  readonly unset?: bigint;
}

function bitsFor(offset: number, bytes: number): bigint {
  return offset < MAX_UNSET_BYTES ? ((1n << BigInt(bytes)) - 1n) << BigInt(offset) : 0n;
}

const keys = new WeakMap<Block, string>();

/** Equal for blocks that differ only in name. */
export function keyOfBlock(block: Block): string {
  let key = keys.get(block);
  if (key === undefined) {
    key = `${block.address} ${block.bytes} ${JSON.stringify(block.shape)}`;
    keys.set(block, key);
  }
  return key;
}

/** Finds accesses to memory that was freed or never allocated, bad frees, and leaks. */
export class HeapUseDetector implements Detector {
  readonly kinds = ['allocate', 'free', 'use', 'stray', 'leak-check'] as const;

  /** `caveats` is told of loads from unset bytes. `lives` goes by each block's address. */
  constructor(
    private readonly image: Image,
    private readonly caveats = new Set<string>(),
    private readonly lives = new Map<number, Life>(),
  ) {}

  observe(event: DetectorEvent): Failure | undefined {
    if (event.kind === 'allocate') this.allocate(event);
    if (event.kind === 'stray') return this.failure(event, event.problem);
    if (event.kind === 'use') return this.use(event);
    if (event.kind === 'free') return this.free(event);
    return event.kind === 'leak-check' ? this.leaks() : undefined;
  }

  copy(): HeapUseDetector {
    return new HeapUseDetector(this.image, this.caveats, new Map(this.lives));
  }

  fingerprint(): string {
    const describe = ({ block, freed, unset = 0n }: Life): string =>
      `${keyOfBlock(block)} ${freed ? 'freed' : unset.toString(32)}`;
    return [...this.lives.values()].map(describe).sort().join(';');
  }

  /** The block that `address` lies in, and whether it has been freed. */
  find(address: number): Omit<Life, 'allocated'> | undefined {
    for (const life of this.lives.values()) {
      const offset = address - life.block.address;
      if (offset >= 0 && offset < life.block.bytes) return life;
    }
    return undefined;
  }

  /** Whether some block of this size has been freed. */
  hasFreed(bytes: number): boolean {
    const lives = [...this.lives.values()];
    return lives.some(({ block, freed }) => freed && !block.local && block.bytes === bytes);
  }

  private allocate(event: EventOf<'allocate'>): void {
    const { address, bytes, local } = event.block;
    // A stack is used again, and not always in pieces of the same size.
    for (const [start, { block }] of local ? this.lives : []) {
      if (start < address + bytes && address < start + block.bytes) this.lives.delete(start);
    }
    const unset = event.isUnset ? bitsFor(0, Math.min(bytes, MAX_UNSET_BYTES)) : 0n;
    this.lives.set(address, { block: event.block, allocated: event, unset });
  }

  private use(event: EventOf<'use'>): Failure | undefined {
    const { address, start, name, writes } = event;
    const access = `a ${writes ? 'store to' : 'load from'} ${name}`;
    if (start === undefined) {
      const next = this.lives.get(address + BLOCK_HEADER_BYTES)?.block;
      if (next?.reusable || next?.sized) return undefined;
      return this.failure(event, `a wild pointer: ${access}, which is in no variable and no block`);
    }
    const life = this.lives.get(start)!;
    if (!life.freed) this.followUnset(event, life);
    if (!life.freed || (life.block.reusable && !writes)) return undefined;
    const problem = life.block.local ? 'a use of a dead local variable' : 'a use after free';
    return this.failure(event, `${problem}: ${access}`, life);
  }

  /** A load that is only partly of unset bytes may be of a struct and its padding. */
  private followUnset({ address, bytes, reads, writes }: EventOf<'use'>, life: Life): void {
    const { block, unset } = life;
    const bits = unset ? bitsFor(address - block.address, bytes) : 0n;
    if (!unset || (unset & bits) === 0n) return;
    if (reads && (unset & bits) === bits) {
      const name = block.name.replace(/[#@]\d+$/, '');
      const subject = block.local ? `\`${name}\`` : `Memory from malloc (${name})`;
      this.caveats.add(
        `${subject} can be read before it has been given a value, and only one value was tried for that.`,
      );
    }
    if (writes) this.lives.set(block.address, { ...life, unset: unset & ~bits });
  }

  private free(event: EventOf<'free'>): Failure | undefined {
    const { address, name, lateStoreBy } = event;
    const life = this.lives.get(address);
    if (!life || (life.block.local && !event.local)) {
      const allocator = heapUsageOf(this.image).isC ? 'malloc' : 'allocate';
      return this.failure(event, `${name} is freed, which ${allocator} did not give`);
    }
    if (life.freed) return this.failure(event, `a double free: ${life.block.name}`, life);
    if (lateStoreBy !== undefined) {
      const problem = `a store to ${life.block.name} is still in the buffer of CPU ${lateStoreBy}`;
      return this.failure(event, `a use after free: ${problem} when it is freed`, life);
    }
    this.lives.set(address, { ...life, freed: event });
    return undefined;
  }

  private leaks(): Failure | undefined {
    const leaked = [...this.lives.values()].filter(({ block, freed }) => !freed && !block.local);
    if (leaked.length === 0) return undefined;
    const named = leaked
      .slice(0, MAX_LEAKS_NAMED)
      .map(({ block, allocated }) => `${block.name}, allocated${at(this.image, allocated.stack)}`);
    if (leaked.length > named.length) named.push(`${leaked.length - named.length} more`);
    return this.failure(leaked[0].allocated, `a leak: nobody freed ${named.join('; ')}`);
  }

  private failure(origin: Origin, problem: string, life?: Life): Failure {
    const { image } = this;
    if (!life) return failureAt(image, origin, 'memory-error', problem);
    const { local } = life.block;
    const past = [{ verb: local ? 'declared' : 'allocated', by: life.allocated }];
    if (life.freed) past.push({ verb: local ? 'ended' : 'freed', by: life.freed });
    const story = past.map(({ verb, by }) => verb + at(image, by.stack)).join(' and ');
    const related = past.map(({ verb, by }) => ({
      label: `CPU ${by.cpu} ${verb} ${life.block.name}`,
      stack: by.stack,
    }));
    return { ...failureAt(image, origin, 'memory-error', `${problem}, ${story}`), related };
  }
}
