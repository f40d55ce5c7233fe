// The first CPUs make a transfer each, and any others audit the bank. A survivor audits it at the end.
import { assert, param, program, words } from 'smplab/guest';
import { ACCOUNTS, BANK, FEE, OPENING_BALANCE } from '../accounts.js';
import { balances, transfer } from '../bank.js';

const TRANSFERS = [
  { from: 0, to: 1, amount: 10 },
  { from: 1, to: 2, amount: 200 },
];
/** Without it, the only question is whether everybody gets through. */
const countMoney = param('countMoney', true);

/** Set once a transfer has returned, or an audit has seen it. */
const isCertain = words('isCertain', TRANSFERS.length);

/** Whether the balances are what these transfers would leave. Bit n of `made` stands for the nth. */
function explains(made: number, changes: number[]): boolean {
  const expected = new Array<number>(ACCOUNTS).fill(0);
  for (const [index, { from, to, amount }] of TRANSFERS.entries()) {
    if (!(made & (1 << index))) continue;
    expected[from] -= amount + FEE;
    expected[to] += amount;
    expected[BANK] += FEE;
  }
  return expected.join() === changes.join();
}

/** The transfers that the bank shows, as bits. */
async function readBooks(): Promise<number> {
  const changes = (await balances()).map((balance) => balance - OPENING_BALANCE);
  for (let made = 0; made < 2 ** TRANSFERS.length; made++) if (explains(made, changes)) return made;
  assert(false, `a transfer is half done: the accounts have changed by ${changes.join(', ')}`);
}

async function audit(): Promise<void> {
  let promised = 0;
  for (const [index, flag] of isCertain.all().entries()) promised |= (await flag.load()) << index;
  const made = await readBooks();
  assert(
    (made & promised) === promised,
    'a transfer was undone after it had returned or been seen',
  );
  for (const [index, flag] of isCertain.all().entries())
    if (made & (1 << index)) await flag.swap(1);
}

export default program({
  cpus: 2,
  async main(cpu) {
    if (cpu >= TRANSFERS.length) return audit();
    const { from, to, amount } = TRANSFERS[cpu];
    await transfer(from, to, amount);
    await isCertain.at(cpu).swap(1);
  },
  async finish() {
    await (countMoney ? audit() : balances());
  },
});
