import { describe, expect, it } from 'vitest';
import { check, replay, run } from '../../../library/index.js';
import { fuzz } from './fuzz.js';
import { fault, fixture, lineOf, textOf } from './support.js';

describe("a program in LLVM's text, which needs no clang", () => {
  it('prints what its native build prints', async () => {
    const result = await run(fixture('language.ll'), { engine: 'sim', seed: 1 });
    expect(result).toMatchObject({ verdict: 'pass', console: textOf('language.txt') });
  });

  it('has its spinlock proved, and shown to race once the unlock is relaxed', async () => {
    expect(await check(fault(0))).toMatchObject({ verdict: 'pass', caveats: [] });
    const { failure } = await check(fault(1));
    expect(failure).toMatchObject({ kind: 'data-race', file: 'faults.c' });
    expect(lineOf(failure)).toContain('data++');
  });

  it('has its memory judged in a run too, which replays', async () => {
    const options = fault(8);
    const { failure } = await run({ ...options, engine: 'sim' });
    expect(failure?.kind).toBe('memory-error');
    expect((await replay(options.record)).failure).toMatchObject({ file: 'faults.c' });
  });

  it('is refused at the line of C that calls what nothing defines', async () => {
    const options = fault(0, (text) => text.replaceAll('@abort(', '@give_up('));
    const line =
      1 +
      textOf('faults.c')
        .split('\n')
        .findIndex((each) => each.includes('abort()'));
    await expect(check(options)).rejects.toThrow(`faults.c:${line}: \`give_up\` is not defined`);
  });

  it('is compiled or clearly refused when it is damaged', async () => {
    expect((await fuzz(1, 8)).refused).toBeGreaterThan(0);
  });
});
