/** A bank that is right for as long as every CPU lives. */
import { fence, word, words } from 'smplab/guest';
import { ACCOUNTS, BANK, FEE, OPENING_BALANCE } from './accounts.js';

const held = word('held');
const accounts = words('accounts', ACCOUNTS, OPENING_BALANCE);

async function lock(): Promise<void> {
  while (await held.testAndSet());
}

async function unlock(): Promise<void> {
  await fence();
  await held.store(0);
}

async function add(account: number, amount: number): Promise<void> {
  await accounts.at(account).store((await accounts.at(account).load()) + amount);
}

/** `from` and `to` are two different customers, and `from` can afford it. */
export async function transfer(from: number, to: number, amount: number): Promise<void> {
  await lock();
  await add(from, -amount - FEE);
  await add(to, amount);
  await add(BANK, FEE);
  await unlock();
}

/** What every account holds, at one moment. */
export async function balances(): Promise<number[]> {
  await lock();
  const found: number[] = [];
  for (const account of accounts.all()) found.push(await account.load());
  await unlock();
  return found;
}
