/**
 * One environment takes a CPU from another: politely by upcall, and then by force.
 *
 * It also hands a quantum from one environment to another, and lends its own by a directed yield.
 */
import { assert, createCode, print, word } from '../../guest/index.js';
import { thisThread } from '../../libos/vos/state.js';
import { ANY, changed, expectError, kernelTables, needTwoCpus, reached, ROOT } from './bare.js';
import { SELF, sleepUntil, startEnv, startThread, withoutInterrupts, xok } from './bare.js';
import { errorOf, xokProgram } from './bare.js';

needTwoCpus();

const CPU = 1;
const WEAK = 1;
/** A revocation can cross with the quantum's own end, and then does nothing. */
const TRIES = 100;

const { revoked, env: running } = kernelTables.cpus.at(CPU);
const epilogues = word('epilogues');
const revocations = word('revocations');
const finished = word('finished');
const turns = word('turns');

async function epilogue(): Promise<void> {
  if (await revoked.load()) await revocations.fetchAdd(1);
  await epilogues.fetchAdd(1);
  await xok.rouse();
}

async function politeVictim(): Promise<void> {
  await thisThread.uarea.upcalls.epilogue.store(await createCode(epilogue));
  await finished.waitUntil((done) => done === 1);
}

async function revokePolitely(): Promise<void> {
  const victim = await startThread(CPU, politeVictim);
  await xok.capForge(ROOT, WEAK, 1, 7);
  let denials = 0;
  for (let tries = 0; denials === 0 || (await revocations.load()) === 0; tries++) {
    assert(tries < TRIES, 'no revocation reached the victim, or none was denied');
    await running.waitUntil((id) => id === victim.id);
    const seen = await epilogues.load();
    if ((await errorOf(() => xok.cpuRevoke(WEAK, CPU, victim.id))) === 'denied') denials++;
    await xok.cpuRevoke(ROOT, CPU, victim.id);
    await sleepUntil(changed(epilogues, seen));
  }
  await finished.store(1);
  await victim.join();
  await print('A revocation ended a quantum by upcall.');
}

/** It never enables software interrupts, so the only way to get the CPU back is to take it. */
async function hog(): Promise<void> {
  const { overruns, deferred } = thisThread.uarea;
  await withoutInterrupts(async () => {
    await turns.store(1);
    await overruns.waitUntil((count) => count > 0);
    assert(await deferred.load(), 'the hog was not warned before its grace period');
  });
}

async function revokeByForce(): Promise<void> {
  const victim = await startThread(CPU, hog);
  await turns.waitUntil((turn) => turn === 1);
  // The quantum goes when the hog does, which may be at any moment.
  await errorOf(() => xok.cpuRevoke(ROOT, CPU, victim.id));
  await victim.join();
  await print('A hog lost its CPU after the grace period.');
}

async function takeTurn(turn: number): Promise<void> {
  assert((await turns.swap(turn)) === turn - 1, 'an environment ran without being given time');
  await sleepUntil(reached(finished, 2));
}

async function handQuantumOn(): Promise<void> {
  const envs: number[] = [];
  for (const turn of [2, 3, 4]) {
    envs.push(await xok.envClone(ROOT));
    await startEnv(ROOT, envs[turn - 2], () => takeTurn(turn));
  }
  const q = await xok.quantumAlloc(ROOT, ANY, CPU, envs[0]);
  await turns.waitUntil((turn) => turn === 2);
  assert((await xok.quantumGet(ROOT, CPU)) === q, 'the CPU is at the wrong quantum');
  await expectError('busy', 'taking a quantum in use', () => xok.quantumAlloc(ROOT, q, CPU, SELF));
  await expectError('denied', "setting another's quantum", () =>
    xok.quantumSet(WEAK, q, CPU, SELF),
  );
  await xok.quantumSet(ROOT, q, CPU, envs[1]);
  await turns.waitUntil((turn) => turn === 3);
  await xok.quantumFree(ROOT, q, CPU);
  await expectError('invalid', 'freeing a quantum twice', () => xok.quantumFree(ROOT, q, CPU));
  // The last has no quantum, and runs only on time that it is lent.
  while ((await turns.load()) !== 4) await xok.yield(envs[2]);
  await print('A quantum was handed on, and another lent.');
}

export default xokProgram(async () => {
  await revokePolitely();
  await revokeByForce();
  await handQuantumOn();
});
