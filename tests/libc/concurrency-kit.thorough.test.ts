/** Debian's libck-dev, as it is installed. */
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { check } from '../../library/index.js';
import { scratchFolder } from '../support/scratch.js';

const INSTALLED = '/usr/include';

function checkScene(name, includes) {
  return check({
    target: join(import.meta.dirname, 'fixtures', 'ck.c'),
    defines: ['CK_USE_CC_BUILTINS=1', `SCENE=${name}`, `ROUNDS=${name === 'stack' ? 1 : 2}`],
    includes,
    memoryModel: 'tso',
    maxStates: 100_000,
    record: join(scratchFolder(), 'ck.rec'),
  });
}

/** A copy of all its headers, with the first match after the name of `routine` replaced. */
function copyWithBug(header, routine, pattern, replacement) {
  const folder = scratchFolder();
  for (const name of readdirSync(INSTALLED).filter((each) => /^(ck_|gcc$|spinlock$)/.test(each)))
    cpSync(join(INSTALLED, name), join(folder, name), { recursive: true });
  const text = readFileSync(join(folder, header), 'utf8');
  const start = text.lastIndexOf(`\n${routine}(`);
  const planted = text.slice(0, start) + text.slice(start).replace(pattern, replacement);
  expect(start).toBeGreaterThan(0);
  expect(planted).not.toBe(text);
  writeFileSync(join(folder, header), planted);
  return folder;
}

describe.each([
  [
    'ticket',
    'takes its ticket in two steps',
    /data-race|deadlock/,
    'spinlock/ticket.h',
    'ck_spinlock_ticket_lock',
    /ck_pr_faa_uint\((.*), 1\);/,
    'ck_pr_load_uint($1); ck_pr_store_uint($1, request + 1);',
  ],
  [
    'mcs',
    'does not wait for a successor to link itself',
    /deadlock|memory-error/,
    'spinlock/mcs.h',
    'ck_spinlock_mcs_unlock',
    /for \(;;\)/,
    'return; $&',
  ],
  [
    'clh',
    'keeps the node that its successor is watching',
    /data-race|deadlock/,
    'spinlock/clh.h',
    'ck_spinlock_clh_unlock',
    /= previous;/,
    '= *thread;',
  ],
  [
    'rwlock',
    'lets a reader in with no second look',
    /data-race/,
    'ck_rwlock.h',
    'ck_rwlock_read_lock',
    /== 0\)/,
    '< 2)',
  ],
  [
    'ring',
    'publishes an entry before writing it',
    /data-race/,
    'ck_ring.h',
    '_ck_ring_enqueue_sp',
    /(memcpy.*;)([^]*?)(ck_pr_store.*;)/,
    '$3$2$1',
  ],
  [
    'stack',
    'does not link an entry anew after losing a race',
    /assertion/,
    'ck_stack.h',
    'ck_stack_push_upmc',
    /(while.*\s*).*next.*;/,
    '$1',
  ],
])("Concurrency Kit's %s", (name, bug, kind, ...planting) => {
  it('is proved under tso with no caveat, wherever its headers are looked for', async () => {
    for (const includes of [[], [INSTALLED]]) {
      const { verdict, failure, caveats } = await checkScene(name, includes);
      expect([verdict, failure, caveats]).toEqual(['pass', undefined, []]);
    }
  });

  it(`fails if it ${bug}`, async () => {
    const { failure } = await checkScene(name, [copyWithBug(...planting)]);
    expect(failure?.kind).toMatch(kind);
  });
});
