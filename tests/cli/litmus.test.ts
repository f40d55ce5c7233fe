import { describe, expect, it } from 'vitest';
import { C_SAMPLES, SAMPLES } from '../tools/litmus/tests.js';
import { scratchFolder } from '../support/scratch.js';
import { smplab } from './smplab.js';

const REORDERED = '0:EAX=0; 1:EAX=0;';

describe('smplab litmus', () => {
  it("prints herd7's layout, names a file that it cannot run, and runs the rest", async () => {
    const cwd = scratchFolder({ 'a.litmus': 'PPC first\n{}', 'b.litmus': SAMPLES[0] });
    const { exitCode, stdout, stderr } = await smplab(['litmus', '.'], { cwd });
    expect(stderr).toMatch(/^error: a.litmus:1: the architecture "PPC" is not supported/);
    expect(stdout.split('\n')).toEqual([
      'Test store-buffering Allowed',
      'States 4',
      ...[REORDERED, '0:EAX=0; 1:EAX=1;', '0:EAX=1; 1:EAX=0;', '0:EAX=1; 1:EAX=1;'],
      'Ok',
      'Witnesses',
      'Positive: 1 Negative: 3',
      'Condition exists (0:EAX=0 /\\ 1:EAX=0)',
      'Observation store-buffering Sometimes 1 3',
      expect.stringMatching(/^Time store-buffering \d+\.\d\d$/),
      '',
    ]);
    expect(exitCode).toBe(3);
  });

  it('flags a race in a C test as herd7 does, after live runs too', async () => {
    const cwd = scratchFolder({ 'racy.litmus': C_SAMPLES[0].replace('_release', '_relaxed') });
    const live = ['litmus', 'racy.litmus', '--engine', 'live', '--runs', '20'];
    const { exitCode, stdout } = await smplab(live, { cwd });
    expect(stdout).toMatch(/^Undef\nWitnesses\nPositive: .*\nFlag \*undef\*$/m);
    expect(exitCode).toBe(0);
  });
});
