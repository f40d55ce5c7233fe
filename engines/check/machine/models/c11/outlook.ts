/** Who may yet use a word, for all that the search has seen. What all of those know can be dropped. */
import type { Frame } from '../../frame.js';
import type { Words } from '../../words.js';
import type { Needs } from './needs.js';
import type { Summaries } from './summaries.js';
import { wordsOf, type Extent, type Mind, type Summary } from './summary.js';

export class Outlook {
  /** Sets of CPUs: those that may start a thread, and those on which one may yet be started. */
  private starters = 0;
  private vacant = 0;

  constructor(
    private readonly frame: Frame,
    private readonly words: Words,
    readonly needs: Needs,
    summaries: Summaries,
  ) {
    const isAnyVacant = needs.has('second starts');
    for (let cpu = 0; cpu < frame.cpus; cpu++) {
      if (isAnyVacant || summaries.isUnused(cpu)) this.vacant |= 1 << cpu;
      if (summaries.mindOf(cpu) && needs.hasAt('starts by', cpu)) this.starters |= 1 << cpu;
    }
  }

  /**
   * The mind of each thread that may yet use those bytes in that way. One that has not started
   * will know what its starter does, so whoever may start one stands in for it.
   */
  usersOf({ minds }: Summary, extent: Extent, use: 'any' | 'stores'): Mind[] {
    const { sharing } = this.frame;
    let users = 0;
    for (const word of wordsOf(extent)) {
      const { usage } = this.words.cellAt(word);
      users |= use === 'any' ? sharing.loadersOf(usage) : sharing.storersOf(usage);
    }
    if (users & this.vacant) users |= this.starters;
    return minds.filter((mind, cpu): mind is Mind => !!mind && (users & (1 << cpu)) !== 0);
  }
}
