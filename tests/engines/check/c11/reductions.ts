/** Small programs with threads, plain data, blocks and spin loops, drawn from a seed. */
import { linkForCpus } from '../../../../cpu-node/cpu.js';
import { explore } from '../../../../engines/check/explore.js';
import { Search } from '../../../../engines/check/search/search.js';
import { Random } from '../../../../machine/random.js';
import { makePlan } from '../../../../settings/index.js';
import { target } from '../support.js';

export const [X, Y, DATA, LOCK, POINTER] = [0, 1, 2, 3, 4];

/** Each part is the code of two threads. Most are right unless an order has been drawn too weak. */
function partsOf({ pick, order, noted }) {
  const [acquire, release, both] = [order('acquire'), order('release'), order('acq-rel')];
  const plain = (op, more) => ({ op, at: DATA, value: 1, plain: true, ...more });
  const any = () =>
    pick([
      () => noted({ op: 'load', at: pick([X, Y]), order: order('acquire') }),
      () => noted({ op: 'load', at: pick([X, Y]), order: 'relaxed' }),
      () => ({ op: 'store', at: pick([X, Y]), value: pick([0, 1, 2]), order: order('release') }),
      () => ({ op: 'store', at: pick([X, Y]), value: pick([1, 2]), order: 'relaxed' }),
      () => noted({ op: pick(['swap', 'fetchAdd', 'compare']), at: X, value: 1, order: both }),
      () => ({ op: 'fence', order: pick(['seq-cst', 'acquire', 'release']) }),
    ])();
  const raise = { op: 'store', at: X, value: 1, order: release };
  const look = { op: 'load', at: X, order: acquire };
  const locked = (take, give) => [take, noted(plain('load')), plain('store'), give];
  const field = (op, more) =>
    pick([
      { op, field: 0, value: 1, plain: true, ...more },
      { op, field: 0, value: 2, order: 'relaxed', ...more },
    ]);
  return {
    atomics: () => [
      [any(), any(), any()],
      [any(), any()],
    ],
    message: () => [
      [plain('store'), raise],
      pick([
        [look, noted(plain('load', { guarded: true }))],
        [look, { op: 'assume' }, plain('store')],
        [{ ...look, op: pick(['spin', 'wait']) }, noted(plain('load'))],
        [{ ...look, op: 'peek', other: pick([DATA, POINTER]) }],
      ]),
    ],
    waiting: () => [
      [any(), raise, any()],
      [{ ...look, op: pick(['spin', 'wait', 'agree']), other: Y }, any()],
    ],
    lock: () => {
      const take = { op: pick(['take', 'take weakly']), at: LOCK, order: acquire };
      const give = { op: 'store', at: LOCK, value: 0, order: release };
      return [locked(take, give), locked(take, give)];
    },
    mutex: () => {
      const inside = () => [{ op: 'lock', at: 5 }, any(), { op: 'unlock', at: 5 }, any()];
      return [inside(), inside()];
    },
    block: () => {
      const publish = { op: 'store', at: POINTER, order: release };
      const fence = pick([[], [], [{ op: 'fence', order: 'release' }]]);
      const later = pick([[], [], [field('store')], [field('load')], [{ op: 'free' }]]);
      const use = pick([
        noted(field('load', { guarded: true })),
        noted(field('load', { guarded: true })),
        { op: 'free', guarded: true },
      ]);
      return [
        [{ op: 'allocate' }, ...fence, field('store'), publish, ...later],
        [{ ...look, at: POINTER }, { op: 'hold' }, use],
      ];
    },
    pinned: () => [
      pick([
        [noted({ op: 'linked', at: X }), noted({ op: 'conditional', at: X, value: 3 })],
        [any(), { op: 'half', at: X, value: 3, order: release }],
      ]),
      [any(), any()],
    ],
  };
}

export function draw(seed) {
  const random = new Random(seed, 'program');
  const pick = (list) => list[random.below(list.length)];
  const style = pick(['right', 'right', 'right', 'mixed', 'mixed', 'seq-cst']);
  const order = (right) =>
    ({ right, mixed: pick([right, 'relaxed', 'seq-cst']), 'seq-cst': 'seq-cst' })[style];
  let results = 0;
  const noted = (step) => ({ ...step, result: results++ });
  const [one, other] = pick(Object.values(partsOf({ pick, order, noted })))();
  const [first, second] = [1, 2].map((value) => ({ op: 'spawn', value }));
  const join = { op: 'join' };
  const check = noted({ op: 'load', at: DATA, plain: true });
  const flag = { at: 5, order: order('relaxed') };
  const late = [
    { ...flag, op: 'load' },
    { ...second, guarded: true },
  ];
  const hasMutex = one[0].op === 'lock';
  return pick([
    [[first, ...other, join, check], one],
    [[first, ...other], one],
    [[first, ...one, join], other],
    [[first, second, join, join, check], one, other],
    hasMutex
      ? [[first, ...one], other]
      : [[first, ...late], [...one, { ...flag, op: 'store', value: 1 }], other],
  ]);
}

const plan = makePlan({ target: target('drawn-sharing.ts'), memoryModel: 'c11' });

async function linked(threads) {
  const { image, machine } = await plan;
  const configuration = { ...machine, params: { threads: JSON.stringify(threads) } };
  return { program: linkForCpus(image, configuration), configuration };
}

export async function searchOf(threads) {
  const { program, configuration } = await linked(threads);
  const search = new Search(program, configuration, {});
  // Or else the first passes, which keep every access in its turn, would find most failures.
  search.sweep.world.memory.c11.transitions.needs.expectOldValues([]);
  for (const turns = search.turns(); !turns.next().done;);
  return search;
}

/** Whether it passes, and if so how it can end. A program with two faults may show either. */
export async function outcomeOf(threads, options) {
  const { program, configuration } = await linked(threads);
  const addresses = ['shared', 'results'].flatMap((wanted) => {
    const { address, bytes } = program.symbols.variables.find(({ name }) => name === wanted);
    return Array.from({ length: bytes / 4 }, (_, index) => address + 4 * index);
  });
  const ends = new Set();
  const onFinalState = (read) => ends.add(addresses.map((address) => read(address)).join());
  const { verdict } = explore(program, configuration, { precision: 2, onFinalState, ...options });
  return { verdict, ends: verdict === 'pass' ? [...ends].sort() : [] };
}

const spawn = (value) => ({ op: 'spawn', value });
const store = (at, value, order = 'relaxed') => ({ op: 'store', at, value, order });
const spin = (at, order = 'relaxed') => ({ op: 'spin', at, order });
const update = (at) => ({ op: 'fetchAdd', at, value: 1, order: 'relaxed' });
const plain = (op, at = DATA) => ({ op, at, value: 0, plain: true });
const inBlock = (op) => ({ op, field: 0, value: 1, plain: true });
const publish = { op: 'store', at: POINTER, order: 'release' };
const receive = [spin(POINTER, 'acquire'), { op: 'load', at: POINTER }, { op: 'hold' }];

/** Each has one failure, which some reduction would hide if it went too far. */
export const TRAPS = {
  'a race with a thread that starts after the first has ended': [
    [spawn(1), spin(X), spawn(2)],
    [plain('store'), store(X, 1)],
    [plain('load')],
  ],
  'a race with a load inside a spin loop': [
    [spawn(1), { op: 'peek', at: X, other: DATA, order: 'acquire' }],
    [store(X, 1, 'release'), plain('store')],
  ],
  'a race with a swap that changed nothing': [
    [store(LOCK, 1), spawn(1), store(X, 1), { op: 'take', at: LOCK, order: 'acquire' }],
    [
      spin(X),
      { ...plain('store', LOCK), value: 1 },
      { op: 'swap', at: LOCK, value: 0, order: 'release' },
    ],
  ],
  'a race on a block whose birth a fence has released': [
    [spawn(1), ...receive, inBlock('load')],
    [
      { op: 'allocate' },
      { op: 'fence', order: 'release' },
      inBlock('store'),
      { ...publish, order: 'relaxed' },
    ],
  ],
  'a race on a block that was published with no release': [
    [spawn(1), ...receive, inBlock('load')],
    [{ op: 'allocate' }, inBlock('store'), { ...publish, order: 'relaxed' }],
  ],
  'a race on a block that only an ended thread knew of': [
    [spawn(1), ...receive, inBlock('load'), store(POINTER, 1), store(X, 1)],
    [
      { op: 'allocate' },
      publish,
      spin(X),
      { op: 'agree', at: POINTER, other: X },
      update(X),
      spin(X),
      inBlock('store'),
    ],
  ],
  'what a turn of a spin loop has stored': [
    [
      store(DATA, 1),
      spawn(1),
      { op: 'peek', at: X, other: DATA, value: 0 },
      { op: 'load', at: DATA },
      { op: 'assert' },
    ],
    [store(X, 1)],
  ],
  'a spin that never ends': [[spawn(1), store(X, 1), store(X, 0)], [spin(X)]],
};
