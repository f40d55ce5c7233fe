/**
 * One process sends another `bytes` bytes over TCP, through a card that loses and reorders frames.
 *
 * `tcp.yaml` sets the loss. A cluster file's `network` overrides it.
 */
import { assert, param, print } from '../../guest/index.js';
import { accept, bind, close, connect, forkTo, listen, networkCounts, now, read } from '../vos.js';
import { shutdown, socket, vosProgram, write } from '../vos.js';
import { expectChild } from './expect.js';
import { patternFrom } from './pattern.js';
import { stayHome } from './streams.js';

const bytes = param('bytes', 30_000);
const PIECE_BYTES = 16 * 1460;
const RECEIPT = 6;

async function send(port: number): Promise<void> {
  const fd = await socket('tcp');
  await connect(fd, { address: '127.0.0.1', port });
  for (let sent = 0; sent < bytes; sent += PIECE_BYTES) {
    await write(fd, patternFrom(sent, Math.min(PIECE_BYTES, bytes - sent)));
  }
  await shutdown(fd);
  assert((await read(fd)).join() === `${RECEIPT}`, 'the receipt did not come');
  assert((await read(fd)).length === 0, 'more than the receipt came');
}

async function receive(fd: number): Promise<void> {
  let received = 0;
  for (let piece; (piece = await read(fd, PIECE_BYTES)).length > 0; received += piece.length) {
    const [actual, expected] = [piece, patternFrom(received, piece.length)];
    const wrong = expected.findIndex((byte, at) => byte !== actual[at]);
    assert(wrong < 0, `byte ${received + wrong} is wrong`);
  }
  assert(received === bytes, `${received} of ${bytes} bytes arrived`);
  await write(fd, [RECEIPT]);
  await close(fd);
}

export default vosProgram({
  cpus: 4,
  async main() {
    await stayHome();
    const listener = await socket('tcp');
    const port = await bind(listener);
    await listen(listener);
    const sender = await forkTo(async () => {
      await stayHome();
      await close(listener);
      await send(port);
    });
    const start = await now();
    await receive(await accept(listener));
    const ticks = (await now()) - start;
    await expectChild(sender);
    const { sent, retransmitted } = await networkCounts();
    await print(`${bytes} bytes arrived intact in ${ticks} ticks.`);
    await print(`${sent} frames were sent, ${retransmitted} of them again.`);
  },
});
