// Rewrites each C litmus test of a folder as a pthreads program, and compares `check` on that with the
// folder's expected.json. Unlike `litmus`, this goes through clang, threads and every reduction.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { check } from '../dist/library/index.js';

const [folder] = process.argv.slice(2);
if (folder === undefined) {
  process.stderr.write('Usage: node scripts/compare-litmus-as-c.js FOLDER\n');
  process.exit(3);
}

// In a litmus test it is the access that is atomic, and not the variable's type.
const PRELUDE = `#include <assert.h>
#include <pthread.h>
enum { memory_order_relaxed, memory_order_acquire = 2, memory_order_release, memory_order_acq_rel, memory_order_seq_cst };
#define atomic_load_explicit __atomic_load_n
#define atomic_store_explicit __atomic_store_n
#define atomic_exchange_explicit __atomic_exchange_n
#define atomic_fetch_add_explicit __atomic_fetch_add
#define atomic_thread_fence __atomic_thread_fence
#define atomic_compare_exchange_strong_explicit(p, e, v, s, f) __atomic_compare_exchange_n(p, e, v, 0, s, f)`;

const THREAD = /^P(\d+) *\((.*)\) *\{([^]*?)^\}/gm;

function unique(names) {
  return [...new Set(names)];
}

function variablesOf([, , parameters]) {
  return parameters.match(/\w+(?= *(,|$))/g) ?? [];
}

function threadIn(thread) {
  const [, number, , body] = thread;
  const registers = unique([...body.matchAll(/\bint (\w+)/g)].map(([, name]) => name));
  return [
    ...registers.map((name) => `int final_${number}_${name};`),
    `void *P${number}(void *unused) {`,
    ...variablesOf(thread).map((name) => `int *${name} = at_${name};`),
    ...registers.map((name) => `int ${name} = 0;`),
    body.replaceAll(/\bint (?=\w)/g, ''),
    ...registers.map((name) => `final_${number}_${name} = ${name};`),
    'return 0; }',
  ];
}

/** A pass names each variable that was read unset, and so each state that was reached. */
function branchFor(state, index) {
  const terms = state.split(';').filter((term) => term.trim() !== '');
  const tests = terms.map((term) =>
    term
      .replace(/(\d+):/, 'final_$1_')
      .replace(/\[(\w+)\]/, '*at_$1')
      .replace('=', '=='),
  );
  return `if (${tests.join(' && ') || 1}) { int state_${index}; return 0 * state_${index}; }`;
}

function programFor(text, states) {
  const threads = [...text.matchAll(THREAD)];
  const start = text.slice(0, threads[0].index);
  const firstValue = (name) =>
    new RegExp(`\\b${name}\\b(?:\\[\\d*\\])?\\]? *= *(-?\\d+|\\{.*?\\})`).exec(start)?.[1] ?? '0';
  const variables = unique(threads.flatMap(variablesOf));
  return [
    PRELUDE,
    ...variables.map((name) => `int at_${name}[] = {${firstValue(name).replace(/[{}]/g, '')}};`),
    ...threads.flatMap(threadIn),
    `int main(void) { pthread_t threads[${threads.length}];`,
    ...threads.map(([, n]) => `pthread_create(&threads[${n}], 0, P${n}, 0);`),
    ...threads.map(([, n]) => `pthread_join(threads[${n}], 0);`),
    ...states.map(branchFor),
    'assert(!"the state is a known one"); }',
  ].join('\n');
}

const scratch = mkdtempSync(join(tmpdir(), 'litmus-as-c-'));

async function differenceIn(file, { states, race }) {
  const target = join(scratch, 'test.c');
  writeFileSync(target, programFor(readFileSync(join(folder, file), 'utf8'), states));
  const { verdict, failure, caveats } = await check(target, { record: join(scratch, 'test.rec') });
  const found = failure?.kind ?? verdict;
  const wanted = race ? 'data-race' : 'pass';
  if (found !== wanted) return `${found}, not ${wanted}`;
  const missed = race ? [] : states.filter((_, n) => !caveats.join().includes(`\`state_${n}\``));
  return missed.length > 0 ? `never reaches ${missed.join(' | ')}` : undefined;
}

const tests = Object.entries(JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8')));
let agreeing = 0;
for (const [file, { c11 }] of tests) {
  const difference = await differenceIn(file, c11).catch(({ message }) => message);
  if (difference === undefined) agreeing++;
  else process.stdout.write(`${file}: ${difference}\n`);
}
rmSync(scratch, { recursive: true });
process.stdout.write(`${agreeing} of ${tests.length} tests agree as programs\n`);
if (agreeing === 0 || agreeing < tests.length) process.exitCode = 1;
