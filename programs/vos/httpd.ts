/**
 * A web server, whose worker processes share one listening socket by CMR.
 *
 * With its card plugged in, as docs/kernels/network.md shows, it serves until it is stopped or has answered
 * `requests`. Otherwise it fetches that many pages from itself.
 */
import { assert, cpuCount, param, print, u32 } from '../../guest/index.js';
import { binaryOf } from '../../libos/vos/text.js';
import { accept, allocateShared, close, errorOf, forkTo, kill, reached, setuid } from '../vos.js';
import { SIGTERM, sleepUntil, startNetwork, vosProgram, xok } from '../vos.js';
import { expectChild } from './expect.js';
import { answerRequest } from './http.js';
import { patternFrom } from './pattern.js';
import { exchange, listenOn, stayHome } from './streams.js';

const address = param('address', '192.0.2.2/24');
const port = param('port', 80);
const workerCount = param('workers', 0) || cpuCount();
const requests = param('requests', 0);

const OWN_REQUESTS = 6;
const OWN_CLIENTS = 2;
const NOBODY = 100;

async function fetchPages(first: number, total: number): Promise<void> {
  await stayHome();
  for (let number = first; number < total; number += OWN_CLIENTS) {
    const length = 1000 * (1 + (number % 3));
    const answer = await exchange(port, `GET /bytes/${length} HTTP/1.1\r\nHost: vos\r\n\r\n`);
    const isRight = answer.endsWith(`\r\n\r\n${binaryOf(patternFrom(0, length))}`);
    assert(answer.startsWith('HTTP/1.1 200 ') && isRight, `page ${number} is wrong`);
  }
}

export default vosProgram({
  cpus: 4,
  async main() {
    await stayHome();
    const { pluggedIn } = await startNetwork(address);
    const total = requests || (pluggedIn ? Infinity : OWN_REQUESTS);
    const [listener, served] = [await listenOn(port), await allocateShared(u32)];
    const workers: number[] = [];
    while (workers.length < workerCount) {
      const pid = await forkTo(async () => {
        await stayHome();
        await setuid(NOBODY);
        for (;;) {
          const fd = await accept(listener);
          // A client that goes away is its own loss.
          await errorOf(() => answerRequest(fd));
          await close(fd);
          if ((await served.fetchAdd(1)) + 1 === total) await xok.rouse();
        }
      });
      workers.push(pid);
    }
    await close(listener);
    await print(`${workerCount} workers serve http://${address.split('/')[0]}:${port}/`);

    const clients: number[] = [];
    for (let first = 0; first < (pluggedIn ? 0 : OWN_CLIENTS); first++) {
      clients.push(await forkTo(() => fetchPages(first, total)));
    }
    await (total === Infinity ? sleepUntil() : sleepUntil(reached(served, total)));
    for (const pid of clients) await expectChild(pid);
    for (const pid of workers) await kill(pid, SIGTERM);
    for (const pid of workers) await expectChild(pid, 'killed', SIGTERM);
    await print(`${await served.load()} requests were answered.`);
  },
});
