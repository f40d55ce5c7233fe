/** Judges a program's `invariant` on the machine with caches, where no one place holds memory. */
import type { Observer } from '../../../cpu-node/observer.js';
import type { Failure } from '../../../machine/result.js';
import type { LocalMachine } from '../../local-machine.js';
import { Invariant } from '../invariant.js';

/** The hub has every store that has left a buffer, but for those that their CPU has yet to report. */
function readCoherently({ cpus, hub }: LocalMachine, address: number): number {
  for (const { core, memory } of cpus) {
    const word = hub.roster.isDead(core.id) ? undefined : memory.cache.unreportedWord(address);
    if (word !== undefined) return word;
  }
  return hub.memory.read(address);
}

/** After each instruction and each drain. The cores must have observers, and be in `singleStep`. */
export function watchInvariant(machine: LocalMachine, onBreach: (failure: Failure) => void): void {
  let invariant = Invariant.of(machine.program, machine.configuration);
  if (!invariant) return;
  const read = (address: number): number => readCoherently(machine, address);
  const judge = (cpu: number): void => {
    const isHalfDone =
      machine.hub.settingUp ||
      machine.cpus.some(({ core }) => core.kernelContext.section === 'indivisible');
    const ending = isHalfDone ? undefined : invariant?.judge(read, cpu);
    if (!ending || ending.verdict === 'pass') return;
    invariant = undefined;
    onBreach(
      ending.verdict === 'fail' ? ending.failure : { kind: 'exception', message: ending.reason },
    );
  };

  for (const { core } of machine.cpus) {
    const inner = core.observer!;
    core.observer = {
      starting: (instruction) => inner.starting(instruction),
      noteLock: (...note) => inner.noteLock(...note),
      note: (note) => inner.note?.(note),
      completed(instruction, result) {
        inner.completed(instruction, result);
        judge(core.id);
      },
      drained(store) {
        inner.drained(store);
        judge(core.id);
      },
    } satisfies Observer;
  }
}
