/**
 * A child echoes datagrams, and each socket gets only those that its packet filter claims.
 *
 * They go out through the Ethernet card and come back by its loopback.
 */
import { assert, param, print } from '../../guest/index.js';
import { bind, close, connect, forkTo, networkCounts, read, recvfrom, select } from '../vos.js';
import { kill, sendto, SIGTERM, socket, vosProgram, write } from '../vos.js';
import { expectChild, expectError } from './expect.js';
import { patternFrom } from './pattern.js';

const datagrams = param('datagrams', 5);
const ECHO = { address: '127.0.0.1', port: 7 };
const LONGEST = 1472;
/** UDP may lose a datagram, so whoever needs an answer asks again. */
const PATIENCE_TICKS = 300;

async function echo(fd: number): Promise<void> {
  for (;;) {
    const { data, from } = await recvfrom(fd);
    await sendto(fd, data, from);
  }
}

/** Passes over late answers to earlier questions. */
async function ask(fd: number, question: Uint8Array): Promise<void> {
  await write(fd, question);
  for (;;) {
    if ((await select({ read: [fd] }, PATIENCE_TICKS)).read.length === 0) await write(fd, question);
    else if ((await read(fd, LONGEST)).join() === question.join()) return;
  }
}

export default vosProgram({
  cpus: 4,
  async main() {
    const [server, bystander, client] = [
      await socket('udp'),
      await socket('udp'),
      await socket('udp'),
    ];
    await bind(server, ECHO.port);
    await expectError('address-in-use', 'a second bind', () => bind(bystander, ECHO.port));
    await bind(bystander, ECHO.port + 1);
    const child = await forkTo(() => echo(server));
    await close(server);

    await connect(client, ECHO);
    for (let number = 1; number <= datagrams; number++) {
      await ask(client, patternFrom(number, Math.ceil((LONGEST * number) / datagrams)));
    }
    await kill(child, SIGTERM);
    await expectChild(child, 'killed', SIGTERM);
    assert((await select({ read: [bystander] }, 0)).read.length === 0, 'another port heard them');
    const { sent } = await networkCounts();
    await print(`${datagrams} datagrams came back in ${sent} frames, and no other socket saw one.`);
  },
});
