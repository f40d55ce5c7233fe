/**
 * The Mars Pathfinder priority inversion, and its cure by inheritance on Composite.
 *
 * The weather task has the bus when the bus manager wakes and asks for it, and a long communications
 * task lies between them in priority. Each CPU flies a lander of its own, and all share the
 * scheduler and the lock component. With `--param broken=1` nothing is inherited, as on Mars.
 */
import { array, assert, cpuCount, ownLine, param, print } from '../../guest/index.js';
import { struct, u32, variable } from '../../guest/index.js';
import { choice } from '../support/choice.js';
import { work } from '../support/work.js';
import { chosenPolicy, compositeProgram, interfaceOf, joinAll } from './system.js';
import { optimisticLock, OptimisticLocks, pessimisticLock, PessimisticLocks } from './system.js';
import { Scheduler, spawn, withLock, type Lock, type Self } from './system.js';

const [LOW, MIDDLE, HIGH] = [1, 2, 3];
/** Units of work: the weather task's with the bus held, and the communications task's. */
const section = param('section', 5);
const load = param('load', 50);

/** The broken twin: it forgets whom a blocked thread is waiting for. */
class WithoutInheritance extends Scheduler {
  override block(self: Self): Promise<void> {
    return super.block(self, 0);
  }
}

const ChosenScheduler = param('broken', false) ? WithoutInheritance : Scheduler;
const scheduler = interfaceOf<Scheduler>(new ChosenScheduler(chosenPolicy()));
const pessimistic = interfaceOf(new PessimisticLocks(scheduler));
const optimistic = interfaceOf(new OptimisticLocks(scheduler));

class Lander extends struct({ busWord: u32, weatherWork: u32, communicationsWork: u32 }) {}

const landers = variable('landers', array(ownLine(Lander), cpuCount()));
const createBus = choice<(self: Self, lander: Lander) => Promise<Lock>>('lock', {
  pessimistic: (self) => pessimisticLock(self, pessimistic),
  optimistic: (self, { busWord }) => optimisticLock(self, optimistic, busWord),
});

async function weatherTask(self: Self, cpu: number): Promise<void> {
  const bus = await createBus(self, landers.at(cpu));
  const manager = await withLock(self, bus, async () => {
    const id = await spawn(self, scheduler, { priority: HIGH, cpu }, (me) => manage(me, cpu, bus));
    await work(landers.at(cpu).weatherWork, section);
    return id;
  });
  await scheduler.join(self, manager);
}

/** Its blocking is counted in the work that the other two get done while it waits. */
async function manage(self: Self, cpu: number, bus: Lock): Promise<void> {
  const { weatherWork, communicationsWork } = landers.at(cpu);
  const communications = await spawn(self, scheduler, { priority: MIDDLE, cpu }, () =>
    work(communicationsWork, load),
  );
  await withLock(self, bus, async () => {
    const [low, middle] = [await weatherWork.load(), await communicationsWork.load()];
    const waited = `waited for ${low} units of weather and ${middle} of communications`;
    assert(middle === 0, `priority inversion: the bus manager ${waited}`);
    await print(`lander ${cpu}: the bus manager ${waited}`);
  });
  await scheduler.join(self, communications);
}

export default compositeProgram({
  cpus: 1,
  scheduler,
  uses: [pessimistic, optimistic],
  async main(self) {
    const tasks: number[] = [];
    for (let cpu = 0; cpu < cpuCount(); cpu++) {
      const options = { priority: LOW, cpu };
      tasks.push(await spawn(self, scheduler, options, (me) => weatherTask(me, cpu)));
    }
    await joinAll(self, scheduler, tasks);
  },
});
