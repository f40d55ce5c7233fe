// Draws small programs, and searches each with the reductions and without.
import { expect } from 'vitest';
import { linkForCpus } from '../../../cpu-node/cpu.js';
import { explore } from '../../../engines/check/explore.js';
import { Random } from '../../../machine/random.js';
import { planFor, seeds } from '../../support/guest.js';
import { target } from './support.js';

const PROGRAMS = Number(process.env.SMPLAB_GENERATED ?? 28);
const ACCESSES = ['load', 'load', 'load', 'store', 'store', 'store'];
const FLAVOURS = [
  ['fence', 'swap', 'add', 'alive'],
  ['compare', 'compareTwo', 'linked', 'linked'],
  ['wait', 'spin', 'expect'],
  ['flicker', 'labour', 'spin'],
  ['lock', 'lock'],
  ['publish', 'consume', 'consume'],
  ['interrupt', 'interrupt', 'masked', 'wait'],
];

function generate(seed, memoryModel) {
  const random = new Random(seed, memoryModel);
  const pick = (list) => list[random.below(list.length)];
  const operations = [...ACCESSES, ...FLAVOURS[seed % FLAVOURS.length]];
  const cpus = pick([2, 2, 2, 3]);
  const line = () => [pick(operations), random.below(3), 1 + random.below(2)];
  const script = () => Array.from({ length: 5 - cpus }, line);
  const scripts = Array.from({ length: pick([1, cpus, cpus]) }, script);
  const options = pick([{}, {}, {}, { crashes: 1 }, { lostIpis: 1 }, { starvation: true }]);
  return {
    cpus,
    scripts: JSON.stringify(scripts),
    padding: cpus === 2 ? pick([0, 30]) : 0,
    options,
  };
}

function outcomesOf({ image, machine }, options) {
  const program = linkForCpus(image, machine);
  const [x, pair, data, seen] = ['x', 'pair', 'data', 'seen'].map(
    (wanted) => program.symbols.variables.find(({ name }) => name === wanted).address,
  );
  const finals = new Set();
  const onFinalState = (read) => finals.add([x, pair, pair + 4, data, seen].map(read).join());
  return { ...explore(program, machine, { ...options, onFinalState }), finals };
}

export async function expectSameWithoutReduction(model) {
  const totals = { pass: 0, fail: 0, reduced: 0, full: 0 };
  for (const seed of seeds(PROGRAMS)) {
    const { cpus, scripts, padding, options } = generate(seed, model);
    const settings = { cpus, memoryModel: model, params: { scripts, padding } };
    const plan = await planFor(target('script.ts'), settings);
    const [reduced, full] = [true, false].map((reduce) =>
      outcomesOf(plan, { ...options, reduce, maxStates: 4000 }),
    );
    if (full.verdict === 'unknown') continue;
    const which = `seed ${seed}, ${cpus} CPUs, padding ${padding}, ${JSON.stringify(options)}: ${scripts}`;
    expect(reduced.verdict, which).toBe(full.verdict);
    totals[full.verdict]++;
    if (full.verdict === 'fail') continue;
    expect(reduced.finals, which).toEqual(full.finals);
    totals.reduced += reduced.states;
    totals.full += full.states;
  }
  expect(totals.pass).toBeGreaterThan(PROGRAMS / 2);
  expect(totals.fail).toBeGreaterThan(0);
  expect(totals.reduced).toBeLessThan(totals.full / 2);
}
