/**
 * A child of a network server corrupts its socket, and the server notices, ends it and serves on.
 *
 * It shows both ways of Chen's Section 4.4.2: a child is given either the listening socket or one
 * accepted connection. Each runs an untrusted service, which turns hostile if a client asks it to.
 */
import { assert, print } from '../../guest/index.js';
import { objectAt } from '../../libos/vos/descriptors/table.js';
import { withTcp } from '../../libos/vos/net/tcp/sockets.js';
import { accept, allowCrash, close, errorOf, exec, forkTo, kill, select, setuid } from '../vos.js';
import { processInfo, SIGKILL, sleep, sleepUntil, socketInfo, vosProgram } from '../vos.js';
import { wait, write } from '../vos.js';
import { expectChild } from './expect.js';
import { exchange, listenOn, readToEnd, stayHome } from './streams.js';

const SERVICES = [
  { port: 7001, shares: 'listening socket' },
  { port: 7002, shares: 'connection' },
] as const;
const REQUESTS = ['hello', 'wreck', 'still there?'];
const NOBODY = 100;
const WATCH_TICKS = 5;

/** It can write its own copy of the socket, and publish that. */
async function wreck(fd: number): Promise<void> {
  await withTcp((await objectAt(fd)).name, async ({ block }) => {
    block.backlog = 1_000_000;
  });
  await sleepUntil();
}

async function shout(shared: number, isListening: boolean): Promise<void> {
  await stayHome();
  const fd = isListening ? await accept(shared) : shared;
  const request = await readToEnd(fd);
  if (request === 'wreck') await wreck(shared);
  await write(fd, request.toUpperCase());
}

/** Gives a child `shared` and no other socket. Returns false if the child had to be ended. */
async function supervise(shared: number, listeners: readonly number[]): Promise<boolean> {
  const child = await forkTo(async () => {
    for (const fd of listeners) if (fd !== shared) await close(fd);
    await setuid(NOBODY);
    await allowCrash();
    await exec(shout, shared, listeners.includes(shared));
  });
  while ((await errorOf(() => socketInfo(shared))) !== 'corrupt') {
    if ((await processInfo(child))?.state === 'zombie') return (await wait(child)).how === 'exited';
    await sleep(WATCH_TICKS);
  }
  await kill(child, SIGKILL);
  await wait(child);
  return false;
}

async function client(): Promise<void> {
  await stayHome();
  for (const { port } of SERVICES) {
    for (const request of REQUESTS) {
      let answer = '';
      let error: string | undefined;
      // While a listening socket is being replaced, its port is closed.
      do error = await errorOf(async () => (answer = await exchange(port, request)));
      while (error === 'connection-refused');
      const expected = request === 'wreck' ? '' : request.toUpperCase();
      assert(answer === expected, `"${request}" on port ${port} got "${answer}" (${error})`);
    }
  }
}

export default vosProgram({
  cpus: 4,
  async main() {
    await stayHome();
    const listeners: number[] = [];
    for (const { port } of SERVICES) listeners.push(await listenOn(port));
    const asker = await forkTo(async () => {
      for (const fd of listeners) await close(fd);
      await client();
    });

    let ended = 0;
    for (let left = SERVICES.length * REQUESTS.length; left > 0; left--) {
      const [listener] = (await select({ read: listeners })).read;
      const service = listeners.indexOf(listener);
      const { port, shares } = SERVICES[service];
      const shared = shares === 'connection' ? await accept(listener) : listener;
      const behaved = await supervise(shared, listeners);
      if (shared !== listener || !behaved) await close(shared);
      if (shared === listener && !behaved) listeners[service] = await listenOn(port);
      await print(
        `port ${port}: ${behaved ? 'served' : `a child corrupted its ${shares}, and was ended`}`,
      );
      ended += Number(!behaved);
    }
    await expectChild(asker);
    assert(ended === SERVICES.length, `${ended} children were ended`);
  },
});
