import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { replay, run } from '../../library/index.js';
import { folderForFile } from '../support/scratch.js';
import { fixture, lineOf } from '../support/guest.js';

const folder = folderForFile();
const record = join(folder, 'run.rec');
const simulate = (name, options) =>
  run(fixture(name), { engine: 'sim', seed: 1, record, ...options });

describe('the profile', () => {
  it('ranks lines by name, with the source lines responsible', async () => {
    const { profile, bus } = await simulate('sharing.ts', { profile: true });
    expect(profile.map(({ names }) => names.toSorted())).toEqual([
      ['tallies[0]', 'tallies[1]'],
      ['total'],
    ]);
    expect(profile[0].sources).toEqual([
      {
        file: 'sharing.ts',
        line: await lineOf('sharing.ts', 'tallies'),
        requests: profile[0].bus.readsForOwnership,
      },
    ]);
    expect(profile[0].bus.writeBacks + profile[1].bus.writeBacks).toBe(bus.writeBacks);
  });

  it('tells false sharing from true, and sees it cured', async () => {
    const [tallies, total] = (await simulate('sharing.ts', { profile: true })).profile;
    expect(tallies.falseSharing).toEqual(
      expect.arrayContaining([
        { name: 'tallies[0]', cpus: [0] },
        { name: 'tallies[1]', cpus: [1] },
      ]),
    );
    expect(total.falseSharing).toBeUndefined();
    const { profile } = await simulate('sharing.ts', { profile: true, params: { padded: true } });
    expect(profile.filter(({ falseSharing }) => falseSharing)).toEqual([]);
  });

  it('keeps no recording that was not asked for', async () => {
    const result = await simulate('sharing.ts', { profile: true, record: undefined });
    expect([result.profile.length, result.recording]).toEqual([2, undefined]);
  });
});

describe.each(['sim', 'live'])('a trace for Perfetto of a %s run', (engine) => {
  async function traceOf(name, options) {
    await simulate(name, { engine, ...options });
    await replay(record, { export: join(folder, 'trace.json') });
    return JSON.parse(readFileSync(join(folder, 'trace.json'), 'utf8')).traceEvents;
  }

  it('has a track a CPU, lock waits, and arrows that join two slices', async () => {
    const events = await traceOf('handshake.ts');
    const slices = events.filter(({ ph }) => ph === 'X');
    expect(
      events.filter(({ name }) => name === 'thread_name').map(({ args }) => args.name),
    ).toEqual(['CPU 0', 'CPU 1']);
    expect(slices.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['main', 'handler', 'acquire lock']),
    );

    const starts = events.filter(({ ph }) => ph === 's');
    expect(new Set(starts.map(({ cat }) => cat))).toEqual(new Set(['ipi', 'line']));
    for (const start of starts) {
      const end = events.find(({ ph, id }) => ph === 'f' && id === start.id);
      expect(end.ts).toBeGreaterThan(start.ts);
      for (const { ts, tid } of [start, end])
        expect(slices).toContainEqual(expect.objectContaining({ ts, tid }));
    }

    const nanoseconds = ({ ts, dur }) => [Math.round(ts * 1000), Math.round((ts + dur) * 1000)];
    const overlapping = slices.filter((first) =>
      slices.some((second) => {
        const [[a, b], [c, d]] = [first, second].map(nanoseconds);
        return first.tid === second.tid && a < c && c < b && b < d;
      }),
    );
    expect(overlapping).toEqual([]);
  });

  it('shows one thread on two tracks when it migrates', async () => {
    const events = await traceOf('kernel.ts', { cpus: 2, params: { scenario: 'migrate' } });
    const slices = events.filter(({ cat, name }) => cat === 'thread' && name === 'traveller');
    expect(new Set(slices.map(({ name }) => name)).size).toBe(1);
    expect(slices.map(({ tid }) => tid)).toEqual([1, 2, 1, 2, 1, 2, 1]);
  });
});

it('a name or CPU that the run never had is refused', async () => {
  await simulate('counter.ts');
  await expect(replay(record, { watch: 'countr' })).rejects.toThrow('Did you mean "counter"?');
  await expect(replay(record, { cpu: 2 })).rejects.toThrow('CPUs 0 to 1, not 2');
  await expect(replay(record, { export: record })).rejects.toThrow('would overwrite');
});

it('two views of one place are equal, and a pointer reads as the name of its target', async () => {
  expect((await simulate('views.ts', { memoryModel: 'sc' })).console).toBe('11111 00000\n');
  const { explanation } = await replay(record, { all: true, cpu: 0 });
  expect(explanation.sections[0].rows.map(({ text }) => text)).toEqual(
    expect.arrayContaining([
      'store head ← &nodes[1]',
      'CAS head &nodes[1] → 0 succeeds',
      expect.stringMatching(/^store nodes\[0\].value ← \d+$/),
    ]),
  );
});
