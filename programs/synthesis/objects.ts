/**
 * Races a few operations on one lock-free object, for `check` to prove linearizable.
 *
 * `--param object=NAME` picks the object. Try `--crashes 1`, `--cpus 3` and `--memory-model weak`.
 */
import { param, program } from '../../guest/index.js';
import { callbacks, counter, queue, stack, stream } from './objects/arrays.js';
import { counted, list, marked } from './objects/lists.js';
import type { Race } from './objects/race.js';

const races = new Map<string, () => Race>([
  ['counter', counter],
  ['stack', stack],
  ['callbacks', callbacks],
  ['list', list],
  ['marked-list', marked],
  ['counted-list', counted],
]);
for (const kind of ['spsc', 'spmc', 'mpsc', 'mpmc'] as const) {
  races.set(`${kind}-words`, () => queue(kind, 'words'));
  races.set(`${kind}-bytes`, () => queue(kind, 'bytes'));
  races.set(`${kind}-stream`, () => stream(kind));
}

const name = param('object', 'stack');
const race = races.get(name)?.();
if (!race) throw new Error(`there is no object "${name}": try ${[...races.keys()].join(', ')}`);

export default program({
  cpus: 2,
  main: (cpu) => race.play(cpu),
  finish: () => race.finish(),
});
