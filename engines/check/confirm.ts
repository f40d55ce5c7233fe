/** Tells a real failure from one that a search made up by rounding the turns of a loop. */
import type { MachineConfiguration } from '../../machine/configuration.js';
import type { LinkedProgram } from '../../machine/link.js';
import { createDetectors } from './detectors/index.js';
import { World } from './machine/world.js';
import { SchedulePlayback } from './playback.js';
import { realise, withoutCatchUps } from './realise.js';
import type { Counterexample, Loop } from './schedule.js';

/** Enough for a loop to use up what its lead-in has left it, or to reach the end of a wait. */
const ROUNDS = 64;
/** Each round makes the histories longer, and so costs more than the last. */
const C11_ROUNDS = 12;
/** A loop may take so many rounds to settle. */
const SETTLING_ROUNDS = 2;

/**
 * The failure, starting its loop at a point that really comes round again: within a loop, a thread
 * may hold a reading of the clock, which is new each time.
 */
function withLastingLoop(
  world: World,
  suspect: Counterexample,
  loop: Loop,
): Counterexample | undefined {
  const { length } = loop.choices;
  const planned = [
    ...suspect.choices,
    ...Array(world.memory.c11 ? C11_ROUNDS : ROUNDS)
      .fill(loop.choices)
      .flat(),
  ];
  const all = world.memory.c11 ? realise(world, planned, 'moved') : planned;
  if (!all) return undefined;
  const prefix = all.slice(0, suspect.choices.length);
  const unrolled = all.slice(prefix.length);
  world.boot();
  if (!prefix.every((choice) => world.apply(choice) === 'moved')) return undefined;
  const signatures: string[] = [];
  for (const choice of unrolled) {
    signatures.push(world.state.signature());
    if (world.apply(choice) !== 'moved') return undefined;
  }

  const recurs = (start: number): boolean => {
    for (let at = start; at < signatures.length; at += length) {
      if (signatures[at] !== signatures[start]) return false;
    }
    return true;
  };
  const start = [...signatures.keys()].slice(0, SETTLING_ROUNDS * length).find(recurs);
  if (start === undefined) return undefined;
  return {
    ...suspect,
    choices: [...prefix, ...unrolled.slice(0, start)],
    loop: { ...loop, choices: unrolled.slice(start, start + length) },
  };
}

function realised(world: World, suspect: Counterexample): Counterexample | undefined {
  if (!world.memory.c11) return suspect;
  const choices = realise(world, suspect.choices, suspect.loop ? 'moved' : 'ended');
  return choices && { ...suspect, choices };
}

/** The failure in a form that replays, if it has one. The search made room for `cpus`. */
export function confirm(
  program: LinkedProgram,
  configuration: MachineConfiguration,
  found: Counterexample,
  cpus: number,
): Counterexample | undefined {
  const loop = found.loop && { ...found.loop, choices: withoutCatchUps(found.loop.choices) };
  const suspect = { ...found, choices: withoutCatchUps(found.choices), ...(loop && { loop }) };
  const detectors = loop ? [] : createDetectors(program, suspect);
  const world = World.forReplay(program, configuration, suspect, {
    detectors,
    memoise: true,
    cpus,
  });
  const lasting = loop?.choices.length
    ? withLastingLoop(world, suspect, loop)
    : realised(world, suspect);
  if (!lasting) return undefined;
  const playback = new SchedulePlayback(program, configuration, lasting);
  while (playback.step());
  return playback.outcome().failure && lasting;
}
