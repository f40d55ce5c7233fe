import { WORD_BYTES } from '../../../machine/architecture.js';
import type { Block } from '../../../machine/heap-blocks.js';
import { keyOfBlock, type HeapUseDetector } from '../detectors/heap-use.js';
import { Interner } from '../state/interner.js';
import type { Frame } from './frame.js';
import { lifeWordOf } from './models/c11/freedom.js';
import type { SharedMemory } from './shared-memory.js';
import type { Usage } from './sharing.js';

/** The answer of `find` where the blocks are not part of the state, as in a replay. */
export const NOT_KEPT = 0;
const NO_BLOCK = 1;

/**
 * The heap as requests of the current state. For the reductions, allocating and freeing write a
 * word that stands for the block's life, and every access reads it. Under `c11` they mostly need not.
 */
export class HeapView {
  private readonly blocks: Interner<Block | undefined>;
  /** By address, the blocks that were allocated sooner than they might have been. */
  private readonly hurried = new Map<number, { cpu: number; bytes: number }>();

  constructor(
    private readonly frame: Frame,
    private readonly memory: SharedMemory,
    private readonly detector: () => HeapUseDetector | undefined,
  ) {
    this.blocks = new Interner(frame.heap);
    this.blocks.intern('not kept', () => undefined);
    this.blocks.intern('no block', () => undefined);
  }

  /** Returns a number for `blockOf`. */
  find(cpu: number, address: number): number {
    const detector = this.detector();
    if (!detector) return NOT_KEPT;
    const { block, freed, unset } = detector.find(address) ?? {};
    if (!block) return NO_BLOCK;
    if (freed && block.reusable) this.frame.gaps.add('freedLoads');
    const { freedoms } = this.memory.c11 ?? {};
    if (unset && (unset >> BigInt(address - block.address)) & 1n) freedoms?.noteUnset(address);
    if (freedoms?.coversLifeOf(block)) freedoms.reach(cpu, block);
    else this.frame.sharing.read(cpu, this.lifeOf(block));
    return this.blocks.intern(keyOfBlock(block), () => block);
  }

  blockOf(id: number): Block | undefined {
    return this.blocks.values[id];
  }

  allocated(cpu: number, block: Block): number {
    const couldReuse = !block.reusable && !block.local && this.detector()?.hasFreed(block.bytes);
    if (couldReuse) this.frame.gaps.add('noReuse');
    const { freedoms } = this.memory.c11 ?? {};
    if (!freedoms?.coversLifeOf(block)) this.frame.sharing.write(cpu, this.lifeOf(block));
    else if (!this.frame.mainIsAlone) {
      freedoms.noteBirth(cpu, block);
      if (!block.local) this.hurried.set(block.address, { cpu, bytes: block.bytes });
    }
    return 0;
  }

  /** Returns 1 more than another CPU that still has a store to the block in its buffer, or else 0. */
  freed(cpu: number, block: Block): number {
    const { frame, memory } = this;
    if (memory.c11?.freedoms.coversLifeOf(block)) {
      memory.c11.freedoms.reach(cpu, block);
      if (this.couldBeReused(cpu, block)) frame.gaps.add('noReuse');
      return 0;
    }
    const end = block.address + block.bytes;
    frame.sharing.write(cpu, this.lifeOf(block));
    // This keeps such a store from being drained early, as one to a private word would be.
    for (let address = block.address; address < end; address += WORD_BYTES) {
      frame.sharing.write(cpu, memory.words.cellAt(address).usage);
    }
    for (let other = 0; other < frame.cpus; other++) {
      if (other === cpu) continue;
      const { entries } = memory.bufferOf(other).buffer;
      if (entries.some(({ address }) => address >= block.address && address < end))
        return other + 1;
    }
    return 0;
  }

  /** Whether another CPU's allocation might have come after this free. */
  private couldBeReused(freer: number, freed: Block): boolean {
    if (freed.local || this.frame.mainIsAlone) return false;
    return [...this.hurried].some(
      ([address, { cpu, bytes }]) =>
        address !== freed.address && cpu !== freer && bytes === freed.bytes,
    );
  }

  private lifeOf(block: Block): Usage {
    return this.memory.words.cellAt(lifeWordOf(block)).usage;
  }
}
