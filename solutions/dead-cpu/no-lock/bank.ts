// No lock, and nothing to repair. A CPU writes a new set of books, and one atomic makes them current.
import { array, cpuCount, cpuId, fence, u32, variable, word } from 'smplab/guest';
import { ACCOUNTS, BANK, FEE, OPENING_BALANCE } from './accounts.js';

const BOOKS = 2 * cpuCount();
/** Two for each CPU. They hold how far each account is from its opening balance. */
const books = variable('books', array(array(u32, ACCOUNTS), BOOKS));
/** Its remainder by `BOOKS` says which are current, and the rest counts the changes. */
const current = word('current');

async function snapshot(): Promise<{ version: number; found: number[] }> {
  for (;;) {
    const version = await current.load();
    await fence();
    const found: number[] = [];
    for (const place of books.at(version % BOOKS).all()) found.push((await place.load()) | 0);
    await fence();
    if ((await current.load()) === version) return { version, found };
  }
}

export async function transfer(from: number, to: number, amount: number): Promise<void> {
  for (;;) {
    const { version, found } = await snapshot();
    found[from] -= amount + FEE;
    found[to] += amount;
    found[BANK] += FEE;
    const mine = 2 * cpuId() + (version % BOOKS === 2 * cpuId() ? 1 : 0);
    for (const [index, place] of books.at(mine).all().entries()) await place.store(found[index]);
    if (await current.compareAndSwap(version, version - (version % BOOKS) + BOOKS + mine)) return;
  }
}

export async function balances(): Promise<number[]> {
  return (await snapshot()).found.map((change) => OPENING_BALANCE + change);
}
