/** The data that `vos/cmr` shares, and what a hostile peer can do to it (Chen, Section 4.1). */
import { struct, u32 } from '../../guest/index.js';
import { Region } from '../../libos/vos/cmr/region.js';
import { virtualOf } from '../../libos/vos/memory/sbuf.js';
import { attach, type Shared } from '../vos.js';
import { expectError } from './expect.js';

export const TOTAL = 1000;

export class Accounts extends struct({ checking: u32, savings: u32 }) {
  async balances(): Promise<boolean> {
    return (await this.checking.load()) + (await this.savings.load()) === TOTAL;
  }
}

/** What the attacker can see: its own handle, the region that all may write, and who it is up against. */
interface Target {
  readonly shared: Shared<Accounts>;
  readonly region: Region;
  readonly victim: number;
}

export async function targetOf(shared: Shared<Accounts>, victim: number): Promise<Target> {
  return { shared, region: Region.at(await virtualOf(shared.sbuf)), victim };
}

export interface Attack {
  readonly name: string;
  /** Whether it comes between two of the victim's updates, or in the middle of one. */
  readonly timing: 'between' | 'during';
  /** Whether the victim must bail, with a lock and without. Otherwise its updates must all count. */
  readonly bails: readonly [locked: boolean, nonBlocking: boolean];
  strike(target: Target): Promise<unknown>;
}

async function publishBadData({ shared }: Target): Promise<void> {
  await shared.update(({ savings }) => savings.store(2 * TOTAL));
}

async function scribbleOnSpare({ region }: Target): Promise<void> {
  await Accounts.at(region.spare.data).savings.store(2 * TOTAL);
}

export const ATTACKS: readonly Attack[] = [
  { name: 'corrupts the data', timing: 'between', bails: [true, true], strike: publishBadData },
  {
    name: 'releases our lock, and scribbles',
    timing: 'during',
    bails: [false, false],
    async strike(target) {
      await target.region.lock.release();
      await scribbleOnSpare(target);
    },
  },
  {
    name: 'hoards the lock',
    timing: 'between',
    bails: [true, false],
    strike: ({ region }) => region.lock.acquire(),
  },
  {
    name: 'forges latest',
    timing: 'between',
    bails: [true, true],
    async strike(target) {
      // The victim would skip validation if it believed that the bad data was its own.
      await publishBadData(target);
      await target.region.latest.store(target.victim);
    },
  },
  {
    name: 'points where at kernel memory',
    timing: 'between',
    bails: [true, true],
    strike: ({ region }) => region.where.store(0x1000),
  },
  {
    name: 'points where at a forgery',
    timing: 'between',
    bails: [true, true],
    async strike(target) {
      await scribbleOnSpare(target);
      await target.region.where.store(target.shared.sbuf + Region.at(0).spare.address);
    },
  },
  {
    name: 'tries to write our copy',
    timing: 'during',
    bails: [false, false],
    async strike({ region }) {
      const copy = await region.where.load();
      await expectError('denied', "mapping another's copy to write", () => attach(copy, 'write'));
    },
  },
];
