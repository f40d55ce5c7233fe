/**
 * Races a few operations on one lock-free object, for `check` to prove linearizable.
 *
 * `--param object=NAME` picks the object. Try `--crashes 1`, `--cpus 3` and `--memory-model weak`.
 */
import { program } from '../../guest/index.js';
import { choice } from '../support/choice.js';
import { callbacks, counter, queue, stack, stream } from './objects/arrays.js';
import { counted, list, marked } from './objects/lists.js';
import type { Race } from './objects/race.js';

const races: Record<string, () => Race> = {
  stack,
  counter,
  callbacks,
  list,
  'marked-list': marked,
  'counted-list': counted,
};
for (const kind of ['spsc', 'spmc', 'mpsc', 'mpmc'] as const) {
  races[`${kind}-words`] = () => queue(kind, 'words');
  races[`${kind}-bytes`] = () => queue(kind, 'bytes');
  races[`${kind}-stream`] = () => stream(kind);
}

const race = choice('object', races)();

export default program({
  cpus: 2,
  main: (cpu) => race.play(cpu),
  finish: () => race.finish(),
});
