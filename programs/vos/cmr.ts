/**
 * A process shares data with a hostile one by copy-modify-replace, and neither acts on bad data nor hangs.
 *
 * Each attack is tried on CMR with a lock, and without. With `--param broken=1` the data lies in
 * shared memory under a plain lock instead.
 */
import { assert, param, print, struct, u32 } from '../../guest/index.js';
import { holding } from '../../kernel/index.js';
import { LockedShared } from '../../libos/vos/cmr/locked.js';
import { Copy, type Region } from '../../libos/vos/cmr/region.js';
import type { Share } from '../../libos/vos/state.js';
import { allocateShared, allowCrash, attach, Channel, createShared, errorOf } from '../vos.js';
import { FAMILY, forkTo, getpid, SIGSEGV, vosProgram, type Resource, type Shared } from '../vos.js';
import { Accounts, ATTACKS, targetOf, TOTAL, type Attack } from './cmr-attacks.js';
import { expectChild } from './expect.js';

const rounds = param('rounds', 3);
const broken = param('broken', false);

class PlainlyLocked extends LockedShared<Accounts> {
  protected override copyModifyReplace<Result>(
    region: Region,
    _share: Share,
    modify: (data: Accounts) => Promise<Result>,
  ): Promise<Result> {
    return holding(region.lock, () => modify(Accounts.at(region.spare.data)));
  }
}

async function openAccounts(nonBlocking: boolean, patience?: number): Promise<Shared<Accounts>> {
  const resource: Resource<Accounts> = {
    layout: Accounts,
    validate: (accounts) => accounts.balances(),
    nonBlocking,
    patience,
  };
  const shared = await createShared(resource, FAMILY, ({ checking }) => checking.store(TOTAL));
  return broken ? new PlainlyLocked(resource, shared.sbuf) : shared;
}

/** The honest update. It returns how many there have been. */
function save(shared: Shared<Accounts>, meanwhile?: () => Promise<void>): Promise<number> {
  return shared.update(async (accounts) => {
    await meanwhile?.();
    assert(await accounts.balances(), 'an honest process was given bad data');
    await accounts.checking.fetchAdd(-1);
    return (await accounts.savings.fetchAdd(1)) + 1;
  });
}

/** The child may well make the last update, and must hand it over as it exits. */
async function cooperate(): Promise<void> {
  const both = [await openAccounts(false), await openAccounts(true)];
  async function saveInBoth(): Promise<void> {
    for (let round = 0; round < rounds; round++) for (const shared of both) await save(shared);
  }
  const pid = await forkTo(saveInBoth);
  await saveInBoth();
  await expectChild(pid);
  for (const shared of both) assert((await save(shared)) === 2 * rounds + 1, 'an update was lost');
  await print(
    `Two honest processes made ${2 * rounds} updates with a lock and without, and lost none.`,
  );
}

/** How the victim and the attacker take turns, so that each attack lands where it hurts most. */
class Cues extends struct({ strike: Channel, struck: Channel }) {}

interface Bout {
  readonly attack: Attack;
  readonly nonBlocking: boolean;
  readonly shared: Shared<Accounts>;
}

async function attackAll(bouts: readonly Bout[], cues: Cues, victim: number): Promise<void> {
  for (const { attack, shared } of bouts) {
    await cues.strike.receive();
    await attack.strike(await targetOf(shared, victim));
    await cues.struck.send(0);
  }
  await allowCrash();
  const victimsCopy = Copy.at(await attach(await cues.strike.receive(), 'read'));
  await u32.at(victimsCopy.data).store(0);
}

async function withstand({ attack, nonBlocking, shared }: Bout, cues: Cues): Promise<string> {
  async function invite(): Promise<void> {
    await cues.strike.send(0);
    await cues.struck.receive();
  }
  let saved = await save(shared);
  if (attack.timing === 'between') await invite();
  const error = await errorOf(async () => {
    saved = await save(shared, attack.timing === 'during' ? invite : undefined);
  });
  const expected = attack.bails[Number(nonBlocking)] ? 'corrupt' : undefined;
  assert(error === expected, `a peer that ${attack.name} caused ${error ?? 'no error'}`);
  assert(error || saved === 2, `a peer that ${attack.name} made an update vanish`);
  return error ? 'bailed' : 'unharmed';
}

function row(attack: string, outcomes: readonly string[]): Promise<void> {
  return print(attack.padEnd(36) + outcomes.map((outcome) => outcome.padStart(14)).join(''));
}

async function fight(): Promise<void> {
  const PATIENCE = 3;
  const bouts: Bout[] = [];
  for (const attack of ATTACKS) {
    for (const nonBlocking of [false, true]) {
      bouts.push({ attack, nonBlocking, shared: await openAccounts(nonBlocking, PATIENCE) });
    }
  }
  const cues = await allocateShared(Cues);
  const victim = await getpid();
  const attacker = await forkTo(() => attackAll(bouts, cues, victim));

  await row('A peer that…', ['with a lock', 'without']);
  for (let index = 0; index < bouts.length; index += 2) {
    const outcomes = [await withstand(bouts[index], cues), await withstand(bouts[index + 1], cues)];
    await row(`  ${bouts[index].attack.name}`, outcomes);
  }
  await cues.strike.send(await bouts[0].shared.ownCopies());
  await expectChild(attacker, 'killed', SIGSEGV);
  await print('Writing to our copy anyway cost it its life.');
}

export default vosProgram({
  cpus: 4,
  async main() {
    await cooperate();
    await fight();
  },
});
