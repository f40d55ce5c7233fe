import { HeapBlocks } from '../../../machine/heap-blocks.js';
import type { Note } from '../../../machine/instruction-set.js';
import type { Symbols, Variable } from '../../../machine/symbols.js';
import type { Region } from '../history.js';
import { BEFORE_START } from '../track.js';

/** Keeps when each variable and each block of the heap exists. */
export class RegionLog {
  private readonly blocks = new HeapBlocks();
  private readonly ofBlocks = new Map<Variable | undefined, Region>();

  constructor(
    private readonly regions: Region[],
    private readonly symbols: Symbols,
    isOwn: (variable: Variable) => boolean,
  ) {
    for (const variable of symbols.variables) this.begin(variable, isOwn(variable), BEFORE_START);
  }

  /** A freed block keeps its name until its memory is given out again. */
  note(note: Note, step: number): void {
    if (note.kind === 'free') {
      const region = this.ofBlocks.get(this.blocks.at(note.address));
      if (region) region.freedAt ??= step;
    }
    const block = note.kind === 'allocate' && this.symbols.blocks.at(note.address);
    if (!block) return;
    for (const replaced of this.blocks.put(block)) {
      this.ofBlocks.get(replaced)!.until = step;
      this.ofBlocks.delete(replaced);
    }
    this.ofBlocks.set(block, this.begin(block, true, step));
  }

  private begin(variable: Variable, own: boolean, from: number): Region {
    const region = { variable, own, from, until: Infinity };
    this.regions.push(region);
    return region;
  }
}
