import { expect, test } from 'vitest';
import { run } from '../../../library/index.js';
import { folderForFile } from '../../support/scratch.js';

const record = `${folderForFile()}/run.rec`;

async function expectPass(target, options) {
  const result = await run(target, { engine: 'sim', record, ...options });
  expect({ verdict: result.verdict, failure: result.failure }).toEqual({ verdict: 'pass' });
  return result;
}

const XOK = ['capabilities', 'ipc', 'revoke', 'shootdown', 'lost-ipi', 'random-calls'];
const VOS = ['cmr', 'pipes', 'fork', 'signals', 'work-stealing', 'gang'];

test.each([...XOK.map((name) => `xok/${name}`), ...VOS.map((name) => `vos/${name}`)])(
  '%s passes on four CPUs with weak memory',
  (name) => expectPass(name, { cpus: 4, seed: 1, memoryModel: 'weak' }),
);

test('the kernel needs no IPI to arrive', () =>
  expectPass('xok/shootdown', { seed: 1, faults: ['drop-ipi cpus=all'] }));

test('pages in use are the same after twenty forks and exits', () =>
  expectPass('vos/fork', { cpus: 2, seed: 1, params: { cycles: 20 } }));

test('the demo loses updates without a lock, and none with one, on threads that migrate', async () => {
  const { console, migrations } = await expectPass('demo', { seed: 1, params: { rounds: 100 } });
  const lost = console.match(/(?<=lock +500 +)\d+/g).map(Number);
  expect(lost).toEqual([expect.toSatisfy((updates) => updates > 0), 0, 0]);
  expect(migrations).toBeGreaterThan(0);
});

test('environments talk across live CPU processes', () =>
  expectPass('xok/ipc', { engine: 'live', cpus: 2 }));
