import type { Frame, Site } from './abi.js';
import type { Image, SourcePosition } from './contract.js';

/** Turns sites into places in the source. Those in `guest/` stand for the machine, and are hidden. */
export class Positions {
  private readonly shown: readonly boolean[];

  constructor(
    private readonly image: Image,
    private readonly sites: readonly Site[],
  ) {
    this.shown = sites.map(([source]) => image.sources[source].origin !== 'guest');
  }

  /** For -1, which stands for no site, the entry's first line. */
  of(site: number): SourcePosition {
    if (site < 0) return { file: this.image.entry, line: 1, function: '' };
    const [source, line, name] = this.sites[site];
    return { file: this.image.sources[source].path, line, function: name };
  }

  stack(sites: readonly number[]): SourcePosition[] {
    return sites.filter((site) => site >= 0 && this.shown[site]).map((site) => this.of(site));
  }

  innermost(frames: readonly Frame[]): number {
    for (let depth = frames.length - 1; depth >= 0; depth--) {
      const site = frames[depth][0];
      if (site >= 0 && this.shown[site]) return site;
    }
    return -1;
  }
}
