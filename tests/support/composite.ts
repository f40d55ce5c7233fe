import { expect } from 'vitest';
import { simulate } from './guest.js';

export function play(scenes, params = {}, settings = {}) {
  return simulate('composite.ts', { params: { scenes, ...params }, ...settings });
}

/** Plays several scenes in one run, which must pass, and gives a way to ask what each printed. */
export function stage(scenes, params = {}, settings = {}) {
  let run;
  return async (scene) => {
    const { verdict, failure, console } = await (run ??= play(scenes.join(), params, settings));
    expect({ verdict, failure }).toEqual({ verdict: 'pass', failure: undefined });
    return console.split(`# ${scene}\n`)[1].split('# ')[0].trimEnd().split('\n');
  };
}
