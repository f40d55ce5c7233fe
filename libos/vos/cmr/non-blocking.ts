import { compareAndSwap2, fence } from '../../../guest/index.js';
import type { Share } from '../state.js';
import { sleep } from '../waiting.js';
import type { Region } from './region.js';
import { copyAt, patienceOf, Shared } from './shared.js';

/**
 * CMR by double compare-and-swap (Chen, Figure 4-3). `where` stands for the figure's `latest`.
 *
 * In the figure, the latest writer changes its published copy in place. A peer can then copy and
 * commit an update that its author goes on to apply again. Here a process has two copies, and works
 * on the one that is not published.
 */
export class NonBlockingShared<T> extends Shared<T> {
  protected get copyCount(): number {
    return 2;
  }

  protected async copyModifyReplace<Result>(
    region: Region,
    share: Share,
    modify: (data: T) => Promise<Result>,
  ): Promise<Result> {
    const [first, second] = this.copiesAt(await share.ownCopies.load());
    for (let tries = patienceOf(this.resource); tries > 0; tries--) {
      const [counter, where] = await observe(region);
      const ownSbuf = where === first ? second : first;
      const own = await copyAt(ownSbuf);
      const problem = await this.fetch(share, where, own);
      if (problem) {
        // An honest process leaves its copy alone until a newer one has replaced it.
        if ((await observe(region))[0] === counter) await this.bail(problem);
        continue;
      }
      const result = await modify(this.resource.layout.at(own.data));
      await own.endChange();
      if (await replace(region, counter, where, ownSbuf)) return result;
    }
    return this.bail('somebody keeps changing the data');
  }

  protected async handOver(region: Region, share: Share): Promise<void> {
    const { spare } = region;
    for (let tries = patienceOf(this.resource); tries > 0; tries--) {
      // An earlier writer may still be leaving too. An odd version keeps it out of the spare.
      const version = await spare.version.load();
      if (version % 2 === 1 || !(await spare.version.compareAndSwap(version, version + 1))) {
        await sleep(1);
        continue;
      }
      const [counter, where] = await observe(region);
      const copied =
        (await this.isOwn(share, where)) &&
        (await (await copyAt(where)).copyTo(spare, this.sbuf, this.resource));
      await spare.endChange();
      if (copied) await replace(region, counter, where, this.spare);
      return;
    }
  }
}

async function observe(region: Region): Promise<[counter: number, where: number]> {
  await fence();
  const counter = await region.counter.load();
  await fence(); // The pointer must be no older than the counter.
  return [counter, await region.where.load()];
}

function replace(region: Region, counter: number, from: number, to: number): Promise<boolean> {
  return compareAndSwap2(region.counter, counter, counter + 1, region.where, from, to);
}
