/** A lock that can be taken from the dead, and a log from which their work can be undone. */
import { cpuId, fence, isAlive, word, words } from 'smplab/guest';
import { ACCOUNTS, BANK, FEE, OPENING_BALANCE } from './accounts.js';

const NOBODY = 0;

/** The holder's number plus one. One atomic takes the lock and says who has it. */
const holder = word('holder');
const accounts = words('accounts', ACCOUNTS, OPENING_BALANCE);
/** While `isChanging` is set, the true balances are those in `log`. */
const log = words('log', ACCOUNTS);
const isChanging = word('isChanging');

async function tryLock(): Promise<boolean> {
  const seen = await holder.load();
  if (seen !== NOBODY && (await isAlive(seen - 1))) return false;
  return holder.compareAndSwap(seen, cpuId() + 1);
}

async function lock(): Promise<void> {
  while (!(await tryLock()));
  if (await isChanging.load()) await undo();
}

async function unlock(): Promise<void> {
  await fence();
  await holder.store(NOBODY);
}

async function copy(to: typeof log, from: typeof log): Promise<void> {
  for (const [index, place] of to.all().entries()) await place.store(await from.at(index).load());
}

/** A CPU that dies here leaves the log as it was, and the next one starts again. */
async function undo(): Promise<void> {
  await copy(accounts, log);
  await setChanging(0);
}

/** An atomic is a fence, so no store crosses this one in either direction. */
async function setChanging(value: number): Promise<void> {
  await isChanging.swap(value);
}

async function add(account: number, amount: number): Promise<void> {
  await accounts.at(account).store((await accounts.at(account).load()) + amount);
}

/** `from` and `to` are two different customers, and `from` can afford it. */
export async function transfer(from: number, to: number, amount: number): Promise<void> {
  await lock();
  await copy(log, accounts);
  await setChanging(1);
  await add(from, -amount - FEE);
  await add(to, amount);
  await add(BANK, FEE);
  await setChanging(0);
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
