import { describe, expect, it } from 'vitest';
import { STORE_BUFFERING } from '../tools/litmus/tests.js';
import { smplab } from './smplab.js';

const REORDERED = '0:EAX=0; 1:EAX=0;';

describe('smplab litmus', () => {
  it('shows store buffering on CPU processes under tso', async () => {
    const live = ['litmus', STORE_BUFFERING, '--engine', 'live', '--runs', '150'];
    const { exitCode, stdout } = await smplab(live);
    expect(stdout).toMatch(new RegExp(`^Histogram .*\\n\\d+ +\\*>${REORDERED}$`, 'm'));
    expect(exitCode).toBe(0);
  });

  it('never shows it under sc, and counts every run', async () => {
    const live = ['litmus', STORE_BUFFERING, '--engine', 'live', '--runs', '60'];
    const { stdout } = await smplab([...live, '--memory-model', 'sc', '--json']);
    const [result] = JSON.parse(stdout);
    expect(result).toMatchObject({ observation: 'Never', runs: 60, negative: 60 });
    expect(result.states).not.toContain(REORDERED);
  });
});
