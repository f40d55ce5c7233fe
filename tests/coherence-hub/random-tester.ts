// A random tester: any CPU may run, send or take its next message at any time.
import { expect } from 'vitest';
import { LineState } from '../../cpu-node/cache.js';
import { linkForCpus } from '../../cpu-node/cpu.js';
import { LocalMachine } from '../../engines/local-machine.js';
import { extractPart, merge, partMask, placePart } from '../../machine/operations.js';
import { Random } from '../../machine/random.js';
import { fixture, planFor, seeds } from '../support/guest.js';

const CACHES = [
  { sizeBytes: 16, lineBytes: 16, ways: 1 },
  { sizeBytes: 32, lineBytes: 8, ways: 2 },
  { sizeBytes: 64, lineBytes: 32, ways: 2 },
  { sizeBytes: 1024, lineBytes: 32, ways: 4 },
  { sizeBytes: 1024, lineBytes: 8, ways: 4 },
];
const SHORTCUTS = { parking: true, prefetch: true, migratory: true };

/** Keeps every value that each word has had, and checks each result against that. */
function observe(core, histories, reached) {
  const buffered = [];
  const oldestAllowed = new Map();
  const history = (address) => histories.get(address) ?? histories.set(address, [0]).get(address);
  const current = (address) => history(address).at(-1);
  const write = (address, value) =>
    oldestAllowed.set(address, history(address).push(value >>> 0) - 1);
  const fence = () => {
    expect(buffered).toEqual([]);
    for (const [address, values] of histories) oldestAllowed.set(address, values.length - 1);
  };
  const { memoryModel } = core.configuration;
  const reservations = new Map();

  function checkLoad(first, bytes, result) {
    const address = first & ~3;
    const own = buffered.filter((store) => store.address === address);
    const seenAs = (value) =>
      extractPart(
        own.reduce((word, store) => merge(word, store.value, store.mask), value),
        first,
        bytes,
      );
    if (seenAs(current(address)) === result) return;
    expect(['weak', 'c11']).toContain(memoryModel);
    const age = history(address).findLastIndex((value) => seenAs(value) === result);
    expect(age).toBeGreaterThanOrEqual(oldestAllowed.get(address) ?? 0);
    reached.add('stale load');
  }

  core.singleStep = true;
  core.observer = {
    noteLock() {},
    starting({ name, args: [address, value, bytes = 4] }) {
      if (name !== 'store' && name !== 'storePart') return;
      const mask = partMask(address, bytes);
      buffered.push({ address: address & ~3, value: placePart(value, address), mask });
    },
    drained({ address }) {
      const index = buffered.findIndex((store) => store.address === address);
      if (index > 0) expect(['pso', 'weak', 'c11']).toContain(memoryModel);
      const [store] = buffered.splice(index, 1);
      write(address, merge(current(address), store.value, store.mask));
    },
    completed({ name, args }, result) {
      const [address, first, second, other, otherExpected, otherNext] = args;
      if (memoryModel === 'sc') expect(buffered).toEqual([]);
      if (name === 'load' || name === 'loadPart') return checkLoad(address, first ?? 4, result);
      if (['store', 'storePart', 'backEdge', 'proceed', 'leave'].includes(name)) return;
      fence();
      reached.add(typeof result === 'boolean' ? `${name} ${result}` : name);
      if (name === 'swap' || name === 'fetchAdd') {
        expect(result).toBe(current(address));
        write(address, name === 'swap' ? first : result + first);
      } else if (name === 'loadLinked') {
        expect(result).toBe(current(address));
        reservations.set(address, history(address).length);
      } else if (name === 'storeConditional' && result) {
        expect(history(address).length).toBe(reservations.get(address));
        write(address, first);
      } else if (name.startsWith('compareAndSwap')) {
        const matches = current(address) === first && (!other || current(other) === otherExpected);
        expect(result).toBe(matches);
        if (result) write(address, second);
        if (result && other) write(other, otherNext);
      }
    },
  };
}

function checkOwners(machine) {
  const { cpus, program, configuration } = machine;
  const [{ address, bytes }] = program.symbols.variables;
  for (let line = address; line < address + bytes; line += configuration.cache.lineBytes) {
    const states = cpus.map((_, cpu) => machine.lineState(cpu, line));
    const holders = states.filter((state) => state >= LineState.Shared);
    if (holders.length > 1 && holders.some((state) => state !== LineState.Shared)) {
      throw new Error(`the line at ${line} is in the states ${states}`);
    }
  }
}

export async function expectCoherence(memoryModel) {
  const reached = new Set();
  for (const seed of seeds(24)) {
    const settings = {
      memoryModel,
      seed,
      cache: CACHES[seed % CACHES.length],
      coherence: seed % 2 === 0 ? SHORTCUTS : undefined,
      params: { salt: seed },
    };
    const plan = await planFor(fixture('random-accesses.ts'), {
      ...settings,
      cpus: 2 + (seed % 3),
    });
    const machine = new LocalMachine(linkForCpus(plan.image, plan.machine), plan.machine);
    const histories = new Map();
    for (const { core } of machine.cpus) observe(core, histories, reached);

    const random = new Random(seed, 'tester');
    const inFlight = machine.cpus.map(() => []);
    machine.hub.start();
    for (let steps = 0; !machine.hub.ending; steps++) {
      if (steps > 1e6) throw new Error(`seed ${seed} hangs`);
      const id = random.below(machine.cpus.length);
      const cpu = machine.cpus[id];
      const action = random.below(4);
      if (action === 0 && cpu.runnable) cpu.core.run(1 + random.below(6));
      if (action === 1 && cpu.hasNews) inFlight[id].push(cpu.takeMessage());
      if (action === 2 && inFlight[id].length > 0) machine.hub.receive(id, inFlight[id].shift());
      if (action === 3 && machine.inboxes[id].length > 0) {
        const wasParked = cpu.isParked;
        const { kind } = machine.deliver(id, 0);
        reached.add(kind === 'recall' && wasParked ? 'crossed recall' : kind);
        checkOwners(machine);
      }
    }

    const { verdict, memory } = machine.hub.outcome();
    const [{ address }] = machine.program.symbols.variables;
    expect(verdict).toBe('pass');
    expect(memory.cells).toEqual(
      memory.cells.map((_, cell) => histories.get(address + 4 * cell)?.at(-1) ?? 0),
    );
  }
  for (const name of ['compareAndSwap', 'compareAndSwap2', 'storeConditional']) {
    expect([...reached]).toEqual(expect.arrayContaining([`${name} true`, `${name} false`]));
  }
  expect([...reached]).toEqual(expect.arrayContaining(['taken', 'prefetched', 'crossed recall']));
  expect(reached.has('stale load')).toBe(['weak', 'c11'].includes(memoryModel));
}
