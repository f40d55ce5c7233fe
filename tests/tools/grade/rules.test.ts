import { expect, test } from 'vitest';
import { enforceRules } from '../../../tools/grade/rules.js';

const RULES = {
  answers: ['src/answer.ts', 'src/second.ts'],
  imports: {
    'smplab/guest': ['word', 'fence'],
    'smplab/threads': 'all',
    'given.ts': ['tool'],
    'kernel/': 'all',
    'kernel/secret.ts': ['open'],
  },
  forbid: ['swap', 'seq-cst', 'atomically'],
};

const enforce = (text, rules = RULES) => enforceRules('src/answer.ts', text, rules);

test.each([
  "import { word, fence as wait, type Word } from 'smplab/guest';",
  "import type { Spinlock } from 'smplab/kernel';",
  "import * as threads from 'smplab/threads';",
  "import { tool } from '../given'; import { tool as same } from './../given.js';",
  "import { a } from '../kernel/sync/index.js'; import { b } from '../kernel';",
  "export * from './second.js';",
  '// w.swap(1) is not allowed\nconst swap = [1][0]; class A { constructor() {} }',
])('allows %s', (text) => {
  expect(() => enforce(text)).not.toThrow();
});

test.each([
  ["import { powerOff as word } from 'smplab/guest';", '`powerOff`. From'],
  ["import * as guest from 'smplab/guest';", "all of 'smplab/guest'"],
  ["import { Spinlock } from 'smplab/kernel';", "from 'smplab/kernel'"],
  ["export { Spinlock as Lock } from 'smplab/kernel';", "from 'smplab/kernel'"],
  ["export * from 'smplab/kernel';", "from 'smplab/kernel'"],
  ["import test from '../tests/one.js';", "from '../tests/one.js'"],
  ["import '../tests/one.js';", "from '../tests/one.js'"],
  ["import given from '../given.js';", '`default`'],
  ["import { counter } from '../given.js';", '`counter`'],
  ["import { key } from '../kernel/secret.js';", '`key`'],
  ["import { a } from '../kernel/../tests/one.js';", 'an import from'],
  ["import { a } from '../kernel-of-mine.js';", 'an import from'],
  ["import { a } from '/kernel/a.js';", 'an import from'],
  ["import { progress } from '../kernel/a.js';", '`progress`'],
  ["import * as k from '../kernel/a.js'; k.powerOff();", '`powerOff`'],
  ["import { atomically as a } from 'smplab/threads';", '`atomically`'],
  ["export { atomically as a } from 'smplab/threads';", '`atomically`'],
  ['w.swap(1);', '`swap`'],
  ['w.\\u0073wap(1);', '`swap`'],
  ["w['swap'](1);", '`swap`'],
  ["w['sw' + 'ap'](1);", '`a[b]`'],
  ['const { swap: s } = w;', '`swap`'],
  ['const { [name]: s } = w;', '`a[b]`'],
  ['w.store(1, `seq-cst`);', '`seq-cst`'],
  ['Object.getPrototypeOf(w).load = () => 4;', '`getPrototypeOf`'],
  ['w.constructor.at(4);', '`constructor`'],
])('refuses %s', (text, problem) => {
  expect(() => enforce(`\n${text}`)).toThrow(problem);
  expect(() => enforce(`\n${text}`)).toThrow(/answer\.ts:2:/);
});

test('a lab that forbids no name allows a[b]', () => {
  expect(() => enforce('list[index];', { ...RULES, forbid: [] })).not.toThrow();
});
