import { standsForMachine } from '../own-code.js';
import type { Frame, Site } from './abi.js';
import type { Image, SourcePosition } from './contract.js';

const LOCKS = 'kernel/sync/';

/** Turns sites into places in the source. Those in `guest/` stand for the machine, and are hidden. */
export class Positions {
  private readonly shown: readonly boolean[];
  private readonly outsideLocks: readonly boolean[];

  constructor(
    private readonly image: Image,
    private readonly sites: readonly Site[],
  ) {
    this.shown = sites.map(([source]) => image.sources[source].origin !== 'guest');
    this.outsideLocks = sites.map(([source], site) => {
      const { origin, path } = image.sources[source];
      const isLock = origin === 'kernel' && path.startsWith(LOCKS);
      return this.shown[site] && origin !== 'threads' && origin !== 'libc' && !isLock;
    });
  }

  /** For -1, which stands for no site, the entry's first line. */
  of(site: number): SourcePosition {
    if (site < 0) return { file: this.image.entry, line: 1, function: '' };
    const [source, line, name] = this.sites[site];
    return { file: this.image.sources[source].path, line, function: name };
  }

  stack(sites: readonly number[]): SourcePosition[] {
    const isShown = (site: number): boolean =>
      site >= 0 && !standsForMachine(this.image.sources[this.sites[site][0]]);
    return sites.filter(isShown).map((site) => this.of(site));
  }

  caller(frames: readonly Frame[]): number {
    return this.innermost(frames, this.outsideLocks);
  }

  innermost(frames: readonly Frame[], shown = this.shown): number {
    for (let depth = frames.length - 1; depth >= 0; depth--) {
      const site = frames[depth][0];
      if (site >= 0 && shown[site]) return site;
    }
    return -1;
  }
}
