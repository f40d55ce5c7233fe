/**
 * Raising the interrupt priority level keeps a handler out of a critical region, and lets more
 * urgent ones in.
 *
 * Threads queue requests for the disk's handler (Vahalia, Example 2-1), and each is interrupted twice
 * while it does. With `--param broken=1` they take the queue's spin lock at the base level.
 */
import { array, assert, cpuCount, cpuId, ownLine, param, print } from '../../guest/index.js';
import { sendIpi, struct, u32, variable, word } from '../../guest/index.js';
import { holding } from '../../kernel/index.js';
import { IPL_BASE, IPL_BIO, IPL_IMP, SimpleLock } from '../../kernel/unix/index.js';
import { splraise, splx, unixProgram, type Handler } from '../../kernel/unix/index.js';
import { joinCrew, spawnCrew } from './crew.js';

const rounds = param('rounds', 5);
const regionLevel = param('broken', false) ? IPL_BASE : IPL_BIO;

const queueLock = variable('queueLock', SimpleLock);
const queued = word('queued');
const served = word('served');

class InterruptCounts extends struct({ disk: u32, network: u32 }) {}
const seen = variable('seen', array(ownLine(InterruptCounts), cpuCount()));

const disk: Handler = {
  vector: 40,
  level: IPL_BIO,
  async handle() {
    await holding(queueLock, async () => {
      await served.store((await served.load()) + (await queued.load()));
      await queued.store(0);
    });
    await seen.at(cpuId()).disk.fetchAdd(1);
  },
};

const network: Handler = {
  vector: 41,
  level: IPL_IMP,
  async handle() {
    await seen.at(cpuId()).network.fetchAdd(1);
  },
};

async function submit(): Promise<void> {
  const here = seen.at(cpuId());
  const before = await here.disk.load();
  const ipl = await splraise(regionLevel);
  await holding(queueLock, async () => {
    const length = await queued.load();
    await sendIpi(cpuId(), disk.vector);
    await sendIpi(cpuId(), network.vector);
    await here.network.waitUntil((count) => count > before);
    await queued.store(length + 1);
  });
  await splx(ipl);
  await here.disk.waitUntil((count) => count > before);
}

export default unixProgram({
  cpus: 2,
  handlers: [disk, network],
  async main() {
    const crew = await spawnCrew(cpuCount(), async () => {
      for (let round = 0; round < rounds; round++) await submit();
    });
    await joinCrew(crew);
    const requests = rounds * cpuCount();
    assert((await served.load()) === requests, 'a request was lost, or served twice');
    await print(`${requests} disk interrupts waited for the end of a critical region.`);
    await print(`${requests} network interrupts were served inside one.`);
  },
});
