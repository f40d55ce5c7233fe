/**
 * A page is mapped from task to task, granted, made read-only and taken back from the whole tree.
 *
 * The last unmap catches a writer at work on another CPU. Then a task is deleted, with its clan.
 */
import { assert, compute, print, struct, u32 } from '../../guest/index.js';
import { call, cpuFor, createTask, deleteTask, expectError, FREE_PAGES } from './l4.js';
import { giveTaskRight, join, l4Program, NOBODY, pageAt, receive, restart } from './l4.js';
import { send, serve, sleepFor, spawn, unmap, type Message } from './l4.js';

const PRIORITY = 50;
const PAGE = pageAt(FREE_PAGES);
const page = struct({ value: u32, isRevoked: u32 }).at(FREE_PAGES);

// What an agent can be told to do. It always accepts `PAGE`.
const [RIGHTS, MAP_TO, GRANT_TO, UNMAP, WRITE_ON, HAVE_CHILD] = [1, 2, 3, 4, 5, 6];
const NAMES_OF_RIGHTS = ['none', 'read', 'write'];

/** Runs `access` in a thread whose pager is the caller, and returns whether it got through. */
async function survives(me: number, access: () => Promise<unknown>): Promise<boolean> {
  const probe = await spawn({ pager: me }, async () => {
    await access();
    await send(me, {});
  });
  const { isPageFault } = await receive(probe);
  if (isPageFault) await restart(probe, async () => {});
  await join(probe);
  return !isPageFault;
}

async function writeOn(): Promise<never> {
  for (;;) {
    await page.value.fetchAdd(1);
    assert((await page.isRevoked.load()) === 0, 'a TLB still had the page after its unmap');
    await compute(50_000);
  }
}

async function obey(me: number, command: number, target: number): Promise<number | void> {
  switch (command) {
    case RIGHTS:
      if (await survives(me, () => page.value.fetchAdd(0))) return 2;
      return Number(await survives(me, () => page.value.load()));
    case MAP_TO:
    case GRANT_TO:
      return offerPage(target, command === GRANT_TO);
    case UNMAP:
      return unmap(PAGE);
    case WRITE_ON:
      return Number(await survives(me, writeOn));
    case HAVE_CHILD:
      return startAgent(target);
  }
}

function startAgent(cpu: number): Promise<number> {
  return createTask({ pager: NOBODY, priority: PRIORITY, cpu }, (me) => {
    const answer = async ([command, target]: readonly number[]): Promise<Message> => ({
      words: [(await obey(me, command, target)) ?? 0],
    });
    return serve(({ words }) => answer(words), { window: PAGE });
  });
}

async function offerPage(agent: number, grant = false): Promise<void> {
  await call(agent, { flexpage: { ...PAGE, writable: true, grant } });
}

async function tell(agent: number, command: number, target = 0): Promise<number> {
  return (await call(agent, { words: [command, target] })).words[0];
}

async function expectRights(after: string, agents: number[], expected: string): Promise<void> {
  const found: string[] = [];
  for (const agent of agents) found.push(NAMES_OF_RIGHTS[await tell(agent, RIGHTS)]);
  await print(after.padEnd(32) + found.map((rights) => rights.padEnd(8)).join(''));
  assert(found.join(' ') === expected, `after "${after}", the rights should be ${expected}`);
}

export default l4Program({
  cpus: 3,
  async main() {
    await page.value.store(0); // The fault gets the page from Sigma0.
    const [a, c] = [await startAgent(cpuFor(1)), await startAgent(0)];
    await giveTaskRight(a);
    const b = await tell(a, HAVE_CHILD, cpuFor(2));
    const agents = [a, b, c];
    await print(`${''.padEnd(32)}A       B       C`);

    await offerPage(a);
    await tell(a, MAP_TO, b);
    await expectRights('the root maps to A, and A to B', agents, 'write write none');
    await tell(a, GRANT_TO, c);
    await expectRights('A grants to C', agents, 'none write write');
    await unmap(PAGE, { writeOnly: true });
    await expectRights('the root revokes writing', agents, 'none read read');
    await tell(c, UNMAP);
    await expectRights('C unmaps', agents, 'none none read');

    await offerPage(a);
    await tell(a, MAP_TO, b);
    const commander = await spawn({}, () => tell(b, WRITE_ON));
    while ((await page.value.load()) === 0) await sleepFor(1);
    await unmap(PAGE);
    await page.isRevoked.store(1);
    await join(commander);
    await expectRights('the root unmaps as B writes', agents, 'none none none');

    await offerPage(a);
    await tell(a, MAP_TO, b);
    await tell(b, MAP_TO, c);
    await deleteTask(a);
    await expectError('no-such-thread', () => tell(b, RIGHTS));
    assert((await tell(c, RIGHTS)) === 0, 'a mapping outlived the task that it came through');
    await print("Deleting A deleted its child B, and took C's page, which had come through them");
  },
});
