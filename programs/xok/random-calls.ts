/**
 * Environments make system calls at random on every CPU, and harm neither the kernel nor a bystander.
 *
 * The first environment is the bystander. After each wave it frees all the others, and checks that
 * its own things are as it left them and that no page has leaked. The last wave is left running for
 * the kernel's audit, which recounts pages, references and quanta.
 */
import { assert, cpuCount, createCode, cycleCount, pageOf } from '../../guest/index.js';
import { PAGE_WRITABLE, param, print, syscall, u32, words } from '../../guest/index.js';
import { CALLS } from '../../kernel/xok/abi.js';
import { allEnvs } from '../../libos/vos/identity.js';
import { entryFor } from '../../libos/vos/memory/pager.js';
import { quantaOf } from '../../libos/vos/placement.js';
import { thisThread } from '../../libos/vos/state.js';
import {
  errorOf,
  kernelTables,
  launch,
  openMailbox,
  pagesInUse,
  ROOT,
  SELF,
  sleep,
} from './bare.js';
import { SPARE_PAGE, threadId, xok, xokProgram } from './bare.js';
import { Arguments, HELD } from './random-arguments.js';

const waves = param('waves', 2);
const callsEach = param('calls', 40);

const CALLS_OF_OFFSPRING = 3;
const CANARY = 0xca7a21;

/** For each call. Every fuzzer is given this page. */
const succeeded = words('succeeded', CALLS.length);
const refused = words('refused', CALLS.length);

/** Code that a random call may start anywhere, even in a space with nothing mapped. */
async function offspring(seed = 0): Promise<void> {
  await fuzz(new Arguments(seed, async () => {}), CALLS_OF_OFFSPRING, false);
}

async function fuzz(random: Arguments, calls: number, tally: boolean): Promise<void> {
  const self = await threadId();
  for (let made = 0; made < calls; made++) {
    const number = random.below(CALLS.length + 1);
    const [error] = await syscall(number, ...(await random.for(CALLS[number] ?? 'null')));
    if ((await threadId()) !== self) return; // The child of an `envFork`.
    if (tally && number < CALLS.length) await (error ? refused : succeeded).at(number).fetchAdd(1);
  }
}

async function fuzzer(seed: number): Promise<void> {
  const { upcalls } = thisThread.uarea;
  for (const upcall of [upcalls.transfer, upcalls.interrupt, upcalls.epilogue]) {
    await upcall.store(await createCode(offspring));
  }
  await openMailbox();
  await fuzz(new Arguments(seed, offspring), callsEach, true);
}

/** Each has a space of its own, and one of two names, so that some may act on each other. */
async function startWave(): Promise<void> {
  const seed = await cycleCount(); // It varies with `--seed`.
  const tallies = pageOf(succeeded.address);
  const envs: number[] = [];
  for (let cpu = 0; cpu < cpuCount(); cpu++) {
    await xok.capForge(ROOT, HELD, 1, 7, Math.floor(cpu / 3));
    const env = await xok.envAlloc(HELD);
    await xok.envExpendable(ROOT, env);
    await xok.capGrant(ROOT, env, HELD, HELD);
    await xok.pageShare(ROOT, env, tallies, PAGE_WRITABLE, tallies);
    envs.push(env);
  }
  for (const [cpu, env] of envs.entries()) {
    // It may have been started or freed already, by one that was launched before it.
    await errorOf(() => launch(env, cpu, () => fuzzer(seed * cpuCount() + cpu)));
  }
}

async function sum(counts: typeof succeeded): Promise<number> {
  let total = 0;
  for (const count of counts.all()) total += await count.load();
  return total;
}

/** A fuzzer may put itself to sleep for good, so a wave is over when nobody has run for a tick. */
async function awaitLull(): Promise<void> {
  for (let before = await activity(); ;) {
    await sleep(1);
    const after = await activity();
    if (after !== undefined && after === before) return;
    before = after;
  }
}

/** A number that changes whenever another environment has run, or nothing if one is running. */
async function activity(): Promise<number | undefined> {
  const self = await threadId();
  let total = await kernelTables.envDeaths.load();
  for (const env of await allEnvs()) {
    const { claimedBy, releases } = kernelTables.envOf(env);
    if (env === self) continue;
    if (await claimedBy.load()) return undefined;
    total += await releases.load();
  }
  return total;
}

async function freeAllOthers(): Promise<void> {
  const self = await threadId();
  for (;;) {
    const others = (await allEnvs()).filter((env) => env !== self);
    if (others.length === 0) return;
    for (const env of others) await errorOf(() => xok.envFree(ROOT, env));
  }
}

export default xokProgram(async () => {
  await xok.pageAlloc(ROOT, SELF, SPARE_PAGE, PAGE_WRITABLE, ROOT, ROOT, 0);
  const canary = u32.at(SPARE_PAGE);
  await canary.store(CANARY);
  const [pages, mapping] = [await pagesInUse(), await entryFor(SPARE_PAGE)];

  for (let wave = 0; wave < waves; wave++) {
    await freeAllOthers();
    assert((await pagesInUse()) === pages, 'pages were still in use once their owners had gone');
    await startWave();
    await awaitLull();
    assert((await entryFor(SPARE_PAGE)) === mapping, "the bystander's mapping changed");
    assert((await canary.load()) === CANARY, "the bystander's page was written");
    assert(
      `${(await quantaOf(await threadId()))[0]}` === '0,0',
      "the bystander's quantum was taken",
    );
  }
  await print(`${await sum(succeeded)} calls succeeded, and ${await sum(refused)} were refused.`);
});
