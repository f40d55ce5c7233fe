import type { Random } from '../../../machine/random.js';
import { isOptional } from '../machine/open-choices.js';
import type { Status } from '../machine/world.js';
import type { Choice, Schedule } from '../schedule.js';
import { Checkpoint } from '../state/state-vector.js';
import { pathWitness, type Mover } from './mover.js';

/** A walk changes CPU about once in 2ⁿ moves, for some n below this. */
const STAYING_POWERS = 6;

/**
 * One random execution of at most `moves` moves. Breadth-first search reaches the end of a long
 * program last, so walks find deep failures, and wrong assumptions, much sooner.
 */
export function walk(mover: Mover, random: Random, moves: number): Schedule | undefined {
  const walker = new Walker(mover, random);
  return mover.watched(pathWitness(walker.path), () => walker.walk(moves));
}

/** A walk that only puts the assumptions to the test, and so goes on past a breach. */
export function scout(mover: Mover, random: Random, moves: number): void {
  const walker = new Walker(mover, random);
  mover.start();
  for (let move = 0; move < moves && walker.moveOnce() === 'moved'; move++);
}

class Walker {
  readonly path: Choice[] = [];
  private readonly here: Checkpoint;
  private readonly stay: number;
  private cpu: number;

  constructor(
    private readonly mover: Mover,
    private readonly random: Random,
  ) {
    this.here = new Checkpoint(mover.world.state);
    this.stay = 1 << random.below(STAYING_POWERS);
    this.cpu = random.below(mover.world.cpus);
  }

  walk(moves: number): Schedule | undefined {
    const { world } = this.mover;
    const { revision } = world.sharing;
    this.mover.start();
    for (let move = 0; move < moves; move++) {
      const status = this.moveOnce();
      if (world.sharing.revision !== revision) return undefined;
      if (status === 'moved') continue;
      const choices = this.path;
      if (status === 'blocked') return { choices, loop: { kind: 'deadlock', choices: [] } };
      return world.ending.verdict === 'fail' ? { choices } : undefined;
    }
    return undefined;
  }

  /** Returns `blocked` only if every choice is, in every way that it can go. */
  moveOnce(): Status {
    const { mover, random, here, path } = this;
    const open = mover.world.choices();
    const { length } = path;
    here.save();
    for (let choice = this.take(open); choice;) {
      const otherWays: Choice[] = [];
      const status = mover.move(choice, otherWays);
      const swerves = otherWays.length > 0 && random.below(this.stay + 1) === 0;
      if (status !== 'blocked' && !swerves) {
        this.cpu = choice.cpu;
        return status;
      }
      here.restore();
      path.length = length;
      if (status === 'blocked') {
        open.push(...otherWays);
        choice = this.take(open);
      } else {
        open.push(choice);
        choice = otherWays[random.below(otherWays.length)];
      }
    }
    return 'blocked';
  }

  /** Removes one of the choices, most likely one of the CPU that moved last. */
  private take(choices: Choice[]): Choice | undefined {
    const { random, cpu } = this;
    const stays = random.below(this.stay) > 0;
    const own = stays ? choices.filter((each) => each.cpu === cpu && !isOptional(each)) : [];
    const among = own.length > 0 ? own : choices;
    const choice = among.at(random.below(among.length));
    if (choice) choices.splice(choices.indexOf(choice), 1);
    return choice;
  }
}
