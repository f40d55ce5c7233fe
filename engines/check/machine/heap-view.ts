import { WORD_BYTES } from '../../../machine/architecture.js';
import type { Block } from '../../../machine/heap-blocks.js';
import { keyOfBlock, type HeapUseDetector } from '../detectors/heap-use.js';
import { Interner } from '../state/interner.js';
import type { Frame } from './frame.js';
import type { SharedMemory } from './shared-memory.js';
import type { Usage } from './sharing.js';

/** The answer of `find` where the blocks are not part of the state, as in a replay. */
export const NOT_KEPT = 0;
const NO_BLOCK = 1;

/**
 * The heap as requests of the current state. For the reductions, allocating and freeing write a
 * word that stands for the block's life, and every access reads it.
 */
export class HeapView {
  private readonly blocks: Interner<Block | undefined>;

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
    const { block, freed } = detector.find(address) ?? {};
    if (!block) return NO_BLOCK;
    if (freed && block.reusable) this.frame.gaps.add('freedLoads');
    this.frame.sharing.read(cpu, this.lifeOf(block));
    return this.blocks.intern(keyOfBlock(block), () => block);
  }

  blockOf(id: number): Block | undefined {
    return this.blocks.values[id];
  }

  allocated(cpu: number, block: Block): number {
    const couldReuse = !block.reusable && !block.local && this.detector()?.hasFreed(block.bytes);
    if (couldReuse) this.frame.gaps.add('noReuse');
    this.frame.sharing.write(cpu, this.lifeOf(block));
    return 0;
  }

  /** Returns 1 more than another CPU that still has a store to the block in its buffer, or else 0. */
  freed(cpu: number, block: Block): number {
    const { frame, memory } = this;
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

  private lifeOf({ address }: Block): Usage {
    return this.memory.words.cellAt(address - WORD_BYTES).usage;
  }
}
