/**
 * One or two processes send on a shared socket, by CMR or by a voluntary protocol (Chen, Table 5.4).
 *
 * The sending itself is a delay, with an update of the socket's counters.
 */
import { array, assert, compute, cycleCount, param, struct, u32 } from '../../guest/index.js';
import { holding, Spinlock } from '../../kernel/index.js';
import { allocateShared, createShared, forkTo, reached, runOn, sleepUntil } from '../vos.js';
import { vosProgram, wait, withoutInterrupts, yieldCpu } from '../vos.js';
import { report } from './measure.js';

const guard = param('guard', 'cmr');
const processes = param('processes', 2);
const apart = param('apart', true);
const sends = param('sends', 100);
const sendCycles = param('sendCycles', 15_000);
const extraCycles = param('extraCycles', 2000);
/** Each waits for the other's send before its own, so it always copies and never finds the lock held. */
const alternate = param('alternate', false);

assert(['cmr', 'spinlock', 'interrupts'].includes(guard), 'guard is cmr, spinlock or interrupts');

/** 128 bytes. The thesis gives no size for a UDP socket. */
class Socket extends struct({ sent: u32, bytesSent: u32, options: array(u32, 30) }) {
  async isValid(): Promise<boolean> {
    return (await this.bytesSent.load()) >= (await this.sent.load());
  }

  async send(): Promise<void> {
    await this.sent.store((await this.sent.load()) + 1);
    await this.bytesSent.store((await this.bytesSent.load()) + 64);
    await compute(sendCycles);
  }
}

class Race extends struct({
  ready: u32,
  turn: u32,
  finished: u32,
  start: u32,
  end: u32,
  entering: u32,
}) {}

type Section = (body: (socket: Socket) => Promise<void>) => Promise<void>;

async function makeSection(): Promise<Section> {
  if (guard === 'cmr') {
    const shared = await createShared({ layout: Socket, validate: (socket) => socket.isValid() });
    return (body) => shared.update(body);
  }
  const socket = await allocateShared(Socket);
  if (guard === 'interrupts') return (body) => withoutInterrupts(() => body(socket));
  const lock = await allocateShared(Spinlock);
  return (body) => holding(lock, () => body(socket));
}

async function sendAll(section: Section, race: Race, rank: number): Promise<void> {
  await runOn(apart ? rank : 0);
  // The first updates map each other's copies.
  for (let warmUp = 0; warmUp < 2; warmUp++) {
    while ((await race.ready.load()) % processes !== rank) await yieldCpu();
    await section(async () => {});
    await race.ready.fetchAdd(1);
  }
  while ((await race.ready.load()) < 2 * processes) await yieldCpu();

  await race.start.compareAndSwap(0, await cycleCount());
  let entering = 0;
  for (let send = 0; send < sends; send++) {
    if (alternate) await race.turn.waitUntil((turn) => turn % processes === rank);
    const asked = await cycleCount();
    await section(async (socket) => {
      entering += (await cycleCount()) - asked;
      await socket.send();
    });
    if (alternate) await race.turn.fetchAdd(1);
    await compute(extraCycles);
  }
  await race.entering.fetchAdd(entering);
  await race.end.store(await cycleCount());
  await race.finished.fetchAdd(1);
  await sleepUntil(reached(race.finished, processes));
}

export default vosProgram({
  cpus: 4,
  async main() {
    const [section, race] = [await makeSection(), await allocateShared(Race)];
    if (processes > 1) await forkTo(() => sendAll(section, race, 1));
    await sendAll(section, race, 0);
    if (processes > 1) await wait();
    await report('iteration', ((await race.end.load()) - (await race.start.load())) / sends);
    await report('entering', (await race.entering.load()) / sends / processes);
  },
});
