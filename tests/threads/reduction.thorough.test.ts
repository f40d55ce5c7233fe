import { expect, test } from 'vitest';
import { linkForCpus } from '../../cpu-node/cpu.js';
import { explore } from '../../engines/check/explore.js';
import { check, replay } from '../../library/index.js';
import { MEMORY_MODELS } from '../../machine/configuration.js';
import { Random } from '../../machine/random.js';
import { planFor } from '../support/guest.js';
import { folderForFile } from '../support/scratch.js';
import { DRAWN, drawScript } from './draw.js';
import { outcomeOf, SCENES, VERDICTS } from './scenes.js';

const PROGRAMS = Number(process.env.PROGRAMS ?? 30);
const record = `${folderForFile()}/failure.rec`;

/** Every way that the threads can have seen each other, or else that some execution fails. */
function outcomesOf({ image, machine }, reduce) {
  const program = linkForCpus(image, machine);
  const { address } = program.symbols.variables.find(({ name }) => name === 'seen');
  const finals = new Set();
  const onFinalState = (read) => finals.add([0, 4, 8].map((at) => read(address + at)).join());
  const { verdict } = explore(program, machine, { reduce, onFinalState });
  return verdict === 'pass' ? [...finals].sort() : verdict;
}

test('drawn thread programs end in the same ways with the reductions and without', async () => {
  let varied = 0;
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const random = new Random(seed, 'threads');
    const lengths = seed % 3 === 0 ? [1, 1, 1] : [2, 2];
    const scripts = JSON.stringify(lengths.map((length) => drawScript(random, length)));
    const memoryModel = MEMORY_MODELS[seed % MEMORY_MODELS.length];
    const plan = await planFor(DRAWN, { memoryModel, params: { scripts } });
    const outcomes = outcomesOf(plan, false);
    expect(outcomesOf(plan, true), `${memoryModel} ${scripts}`).toEqual(outcomes);
    if (Array.isArray(outcomes) && outcomes.length > 1) varied++;
  }
  expect(varied).toBeGreaterThan(PROGRAMS / 4);
}, 600_000);

const TICKET = [['ticket']];
const WAITS = [['a', [['waitFor'], ['write']]]];
/** How `main` joins, what it does before, what each twin does, and whether they count once. */
const TWINS = [
  ['all', [], TICKET, true],
  ['none', [['loadY']], TICKET, true],
  ['all', [['signal']], WAITS, true],
  ['all', [['futexWake']], [['futexWait']], true],
  ['all', [['tryA']], [['tryA']], true],
  ['one', [], TICKET, false],
  ['all but one', [], TICKET, false],
  ['in order', [], TICKET, false],
  ['results', [], TICKET, false],
  ['all', [], [['cpu']], false],
  ['all', [], [['allocate']], false],
  ['all', [['owner']], [['a', [['ticket']]]], false],
  ['all', [], [['writing', [['write']]]], false],
  ['all', [], [['firstWrites']], false],
  ['all', [['broadcast']], [['a', [['waitFor']]]], true],
  ['all', [['broadcast']], [['a', [['sleep']]]]],
  ['twice', [], TICKET],
  ['all', [], [['write']]],
  ['all', [], [['handOn']]],
  ['all', [['post']], [['wait']]],
];

function twinParams(manner, own, script, twins = 2) {
  return { twins, manner, scripts: JSON.stringify([own, script]) };
}

test.each(TWINS)(
  'twins end in the same ways with the reductions and without: join %s, after %j, of %j',
  async (manner, own, script, countsOnce) => {
    const params = twinParams(manner, own, script);
    const plan = await planFor(DRAWN, { params });
    const outcomes = outcomesOf(plan, false);
    expect(outcomesOf(plan, true)).toEqual(outcomes);
    if (countsOnce === undefined) expect(outcomes).toBe('fail');
    else expect((await check(DRAWN, { params, record })).coverage.symmetry).toBe(countsOnce);
  },
  60_000,
);

test('drawn programs of twins end in the same ways with the reductions and without', async () => {
  const manners = ['all', 'all', 'all', 'none', 'one', 'in order', 'results'];
  for (let seed = 0; seed < PROGRAMS / 2; seed++) {
    const random = new Random(seed, 'twins');
    const manner = manners[random.below(manners.length)];
    const params = twinParams(manner, drawScript(random, 1), drawScript(random, 1));
    const memoryModel = ['sc', 'tso', 'pso'][seed % 3];
    const plan = await planFor(DRAWN, { memoryModel, params });
    const name = `${memoryModel} ${JSON.stringify(params)}`;
    expect(outcomesOf(plan, true), name).toEqual(outcomesOf(plan, false));
  }
}, 600_000);

test('three twins end as they do when a returned value tells them apart', async () => {
  for (let seed = 0; seed < PROGRAMS / 2; seed++) {
    const random = new Random(seed, 'triplets');
    const scripts = [drawScript(random, 1), drawScript(random, 1 + (seed % 2))];
    const sumsOf = async (manner) => {
      const plan = await planFor(DRAWN, { params: twinParams(manner, ...scripts, 3) });
      const outcomes = outcomesOf(plan, true);
      if (!Array.isArray(outcomes)) return outcomes;
      return new Set(outcomes.map((outcome) => outcome.replace(/,\d+$/, '')));
    };
    expect(await sumsOf('all'), JSON.stringify(scripts)).toEqual(await sumsOf('results'));
  }
}, 600_000);

test('a failure among twins is an execution that replays', async () => {
  const params = twinParams('all', [], [['notSecond']], 3);
  const { failure, coverage } = await check(DRAWN, { params, record });
  expect(coverage.symmetry).toBe(true);
  expect(failure).toMatchObject({ kind: 'assertion', message: 'it came second' });
  expect((await replay(record)).failure).toEqual(failure);
});

test('four consumers are counted once', async () => {
  const params = { fixed: 1, consumers: 4 };
  const { verdict, states } = await check('threads/bounded-buffer', { params, record });
  expect(verdict).toBe('pass');
  expect(states).toBeLessThan(1000);
});

const SLEEPERS = new URL('fixtures/sleepers.ts', import.meta.url);

test.each([0, 1])('a twin that sleeps on is not taken for a woken one: choice %i', async (slip) => {
  const { failure } = await check(SLEEPERS, { params: { slip }, record });
  expect(failure?.kind).toBe('deadlock');
});

test('what a twin sleeps on moves with it', async () => {
  const { verdict, coverage, states } = await check(SLEEPERS, { params: { twins: 4 }, record });
  expect([verdict, coverage.symmetry]).toEqual(['pass', true]);
  // There are twice as many if it stays with the CPU.
  expect(states).toBeLessThan(600);
});

const TOO_LARGE = ['mutex', 'readers and a writer', 'nested spawns', 'atomically'];

test.each(VERDICTS.filter(([scene]) => !TOO_LARGE.includes(scene)))(
  'without reduction, "%s" still gives %s',
  async (scene, outcome, options = {}) => {
    const params = { scene, ...options.params };
    const result = await check(SCENES, { ...options, params, record, reduction: false });
    expect(outcomeOf(result)).toBe(outcome);
  },
);
