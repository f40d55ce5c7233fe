import type { Random } from '../../../machine/random.js';
import { isOptional } from '../machine/world.js';
import type { Choice, Schedule } from '../schedule.js';
import { Checkpoint } from '../state/state-vector.js';
import type { Mover } from './mover.js';

/** A walk changes CPU about once in 2ⁿ moves, for some n below this. */
const STAYING_POWERS = 6;

/**
 * One random execution of at most `moves` moves. Breadth-first search reaches the end of a long
 * program last, so walks find deep failures, and wrong assumptions, much sooner.
 */
export function walk(mover: Mover, random: Random, moves: number): Schedule | undefined {
  const { world } = mover;
  const here = new Checkpoint(world.state);
  const made: Choice[] = [];
  const stay = 1 << random.below(STAYING_POWERS);
  let cpu = random.below(world.cpus);

  const pick = (choices: Choice[]): Choice => {
    const likely = random.below(stay) > 0;
    const own = likely ? choices.filter((each) => each.cpu === cpu && !isOptional(each)) : [];
    const among = own.length > 0 ? own : choices;
    return choices.splice(choices.indexOf(among[random.below(among.length)]), 1)[0];
  };

  mover.witness = (choice) => made.push(choice);
  try {
    mover.start();
    for (let move = 0; move < moves; move++) {
      const choices = world.choices();
      const length = made.length;
      here.save();
      for (;;) {
        if (choices.length === 0) return { choices: made, loop: { kind: 'deadlock', choices: [] } };
        const choice = pick(choices);
        const stale: Choice[] = [];
        let status = mover.move(choice, stale);
        if (stale.length > 0 && (status === 'blocked' || random.below(stay + 1) === 0)) {
          here.restore();
          made.length = length;
          status = mover.move(stale[random.below(stale.length)]);
        }
        if (world.sharing.outdated) return undefined;
        if (status === 'ended')
          return world.ending.verdict === 'fail' ? { choices: made } : undefined;
        cpu = status === 'moved' ? choice.cpu : cpu;
        if (status === 'moved') break;
        here.restore();
        // Only a search of every stale value could call this a deadlock.
        if (stale.length > 0) return undefined;
      }
    }
    return undefined;
  } finally {
    mover.witness = undefined;
  }
}
