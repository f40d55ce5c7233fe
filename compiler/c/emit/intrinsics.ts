/** LLVM's built-in functions that only compute. An optimiser turns plain C into many of them. */
import type { Instruction, Type } from '../ir.js';
import { binary, bitsOf, compareIntegers, literal, resize, rounded } from './arithmetic.js';
import { signed, wrap, type Support } from './arithmetic.js';
import { byLane, constantIn, elementOf, type Expressions } from './expressions.js';

/** `type` is that of the first argument. */
type Rule = (type: Type, args: string[], support: Support) => string;

const CHOICES = { smax: 'sgt', smin: 'slt', umax: 'ugt', umin: 'ult' };
/** Those of `libc/support/numbers.ts`, which work on `bigint`s and are told the width first. */
const BIT_FUNCTIONS = {
  ...{ ctpop: 'countOnes', ctlz: 'leadingZeros', cttz: 'trailingZeros' },
  ...{ bswap: 'reverseBytes', bitreverse: 'reverseBits', fshl: 'funnelLeft', fshr: 'funnelRight' },
};
const FLOAT_FUNCTIONS = {
  ...{ fabs: 'abs', sqrt: 'sqrt', floor: 'floor', ceil: 'ceil', trunc: 'trunc', pow: 'pow' },
  ...{ powi: 'pow', exp: 'exp', log: 'log', log2: 'log2', log10: 'log10', sin: 'sin', cos: 'cos' },
};
const OWN_FLOAT_FUNCTIONS = {
  ...{ round: 'roundAway', rint: 'roundToEven', nearbyint: 'roundToEven', copysign: 'withSignOf' },
  ...{ minnum: 'lesser', maxnum: 'greater' },
};
const EXACT_OPERATORS = { add: '+', sub: '-', mul: '*' };
const FIRST_ARGUMENT = ['expect', 'expect.with.probability', 'threadlocal.address', 'annotation'];

const RULES = new Map<string, Rule>();

for (const name of FIRST_ARGUMENT) RULES.set(name, (_, [a]) => a);
for (const [name, predicate] of Object.entries(CHOICES)) {
  RULES.set(
    name,
    (type, [a, b]) => `(${compareIntegers(predicate, bitsOf(type), a, b)} ? ${a} : ${b})`,
  );
}
for (const [name, own] of Object.entries(BIT_FUNCTIONS)) {
  RULES.set(name, (type, args, support) => {
    const code = `${support(own)}(${bitsOf(type)}, ${args.map((each) => `BigInt(${each})`)})`;
    return resize(code, Infinity, bitsOf(type));
  });
}
for (const [name, own] of Object.entries(FLOAT_FUNCTIONS)) {
  RULES.set(name, (type, [a, b]) => {
    const args = name === 'powi' ? [a, signed(b, 32)] : name === 'pow' ? [a, b] : [a];
    return rounded(`Math.${own}(${args})`, bitsOf(type));
  });
}
for (const [name, own] of Object.entries(OWN_FLOAT_FUNCTIONS)) {
  RULES.set(name, (_, args, support) => `${support(own)}(${args})`);
}
for (const sign of ['s', 'u']) {
  for (const [name, operator] of Object.entries(EXACT_OPERATORS)) {
    const exactly = (bits: number, args: string[]): string => {
      const [a, b] = args.map((each) => `BigInt(${sign === 's' ? signed(each, bits) : each})`);
      return `${a} ${operator} ${b}`;
    };
    const saturated = (bits: number, exact: string, support: Support): string =>
      `${support('saturate')}(${bits}, ${sign === 's'}, ${exact})`;
    RULES.set(`${sign}${name}.sat`, (type, args, support) => {
      const bits = bitsOf(type);
      return resize(saturated(bits, exactly(bits, args), support), Infinity, bits);
    });
    RULES.set(`${sign}${name}.with.overflow`, (type, args, support) => {
      const bits = bitsOf(type);
      const exact = exactly(bits, args);
      const fits = `${saturated(bits, exact, support)} === ${exact}`;
      return `[${resize(exact, Infinity, bits)}, ${fits} ? 0 : 1]`;
    });
  }
}
RULES.set('abs', (type, [a]) => {
  const bits = bitsOf(type);
  return `(${signed(a, bits)} < 0 ? ${wrap(`-${a}`, bits)} : ${a})`;
});
RULES.set('ptrmask', (type, [a, b], support) => binary('and', type, a, b, support));
RULES.set('fmuladd', (type, [a, b, c], support) =>
  binary('fadd', type, binary('fmul', type, a, b, support), c, support),
);
RULES.set('is.fpclass', (type, [a, classes], support) => {
  return `${support('isOfClass')}(${a}, ${bitsOf(type)}, ${classes})`;
});
RULES.set('is.constant', () => '0');

/** Folds a vector's lanes into one. Those of floats begin with a first value of their own. */
function reduce(
  name: string,
  call: Instruction,
  args: string[],
  support: Support,
): string | undefined {
  const { type } = call;
  const isBinary = /^(f?(add|mul)|and|or|xor)$/.test(name);
  const step = isBinary
    ? binary(name, type, 'a', 'b', support)
    : RULES.get(name)?.(type, ['a', 'b'], support);
  const start = args.length > 1 ? `, ${args[0]}` : '';
  return step && `${args.at(-1)}.reduce((a, b) => ${step}${start})`;
}

/** Nothing if it is not one of these. */
export function computeIntrinsic(
  name: string,
  call: Instruction,
  expressions: Expressions,
  support: Support,
): string | undefined {
  const { type } = call;
  const operands = call.operands.slice(1);
  const rule = RULES.get(name);
  const isKnown = rule || /^(vector\.reduce\.\w+|[su]cmp|objectsize)$/.test(name);
  if (!isKnown || operands.length === 0) return undefined;
  const args = operands.map((operand) => expressions.of(operand));
  const first = elementOf(operands[0].type);
  if (name.startsWith('vector.')) return reduce(name.split('.')[2], call, args, support);
  // The size of an object is never known: at least 0, and at most all memory.
  if (name === 'objectsize') return literal(constantIn(operands[1]) ? 0 : -1, bitsOf(type));
  return byLane(type, (of) => {
    const lanes = args.map((code, index) =>
      operands[index].type.kind === 'vector' ? of(code) : code,
    );
    if (rule) return rule(first, lanes, support);
    const [above, below] = ['gt', 'lt'].map((relation) =>
      compareIntegers(name[0] + relation, bitsOf(first), lanes[0], lanes[1]),
    );
    return resize(`${above} - ${below}`, 32, bitsOf(elementOf(type)));
  });
}
