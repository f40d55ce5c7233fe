import { expect, it } from 'vitest';
import { play, stage } from '../../support/composite.js';

const linesOf = stage(['section', 'foreignWakeup', 'order', 'sleeps', 'threadSlots']);

it("a critical section's holder runs for its contenders, and the most urgent is next", async () => {
  expect(await linesOf('section')).toEqual(['low', 'high', 'bystander', 'middle', 'low again']);
});

it('an early wakeup counts once, and a system that is all blocked is reported', async () => {
  expect(await play('earlyWakeup')).toMatchObject({
    console: '# earlyWakeup\nwent on\n',
    failure: { kind: 'deadlock', message: expect.stringContaining('every thread is blocked') },
  });
});

it('a component cannot wake a thread that another has blocked', async () => {
  expect(await linesOf('foreignWakeup')).toEqual(['still blocked', '0']);
});

it('fixed priority and EDF order the same threads differently', async () => {
  expect(await linesOf('order')).toEqual(['higher', 'sooner']);
  expect(await stage(['order'], { policy: 'edf' })('order')).toEqual(['sooner', 'higher']);
});

it('sleepers wake in order of time, and are no deadlock', async () => {
  expect(await linesOf('sleeps')).toEqual(['2', '5']);
});

it('threads run out with an error, and those that nobody can join are reclaimed', async () => {
  expect(await linesOf('threadSlots')).toEqual(['7', 'full', '8']);
});

it('an unknown policy is refused with the known ones', async () => {
  await expect(play('order', { policy: 'lottery' })).rejects.toThrow('fixed-priority, edf');
});
