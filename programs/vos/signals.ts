/** Signals are caught, blocked and ignored, and they stop, continue and kill, as credentials allow. */
import { assert, print, struct, u32, word } from '../../guest/index.js';
import { allocateShared, changed, forkTo, getpid, kill, onSignal, pause } from '../vos.js';
import { pendingSignals, processInfo, reached, setSignalMask, setuid, SIGCHLD } from '../vos.js';
import { SIGCONT, SIGHUP, SIGKILL, SIGSTOP, SIGTERM, SIGUSR1, SIGUSR2, sleep } from '../vos.js';
import { sleepUntil, vosProgram } from '../vos.js';
import { expectChild, expectError } from './expect.js';

const USER = 1000;

const caught = word('caught');
const childEvents = word('childEvents');

class Child extends struct({ ready: u32, beats: u32, answers: u32 }) {}

async function maskAndHandle(): Promise<void> {
  await onSignal(SIGUSR1, () => caught.fetchAdd(1));
  await setSignalMask([SIGUSR1]);
  for (let times = 0; times < 2; times++) await kill(await getpid(), SIGUSR1);
  assert((await caught.load()) === 0, 'a blocked signal was delivered');
  assert((await pendingSignals()).join() === `${SIGUSR1}`, 'a blocked signal was not kept');
  await pause([]);
  assert((await caught.load()) === 1, 'two pending signals should be delivered as one');
  await expectError('invalid', 'catching SIGKILL', () => onSignal(SIGKILL, 'ignore'));
  await print('A blocked signal waited, and its handler ran once.');
}

async function liveAsChild(parent: number, { ready, beats, answers }: Child): Promise<void> {
  await setuid(USER);
  await expectError('denied', "signalling the superuser's process", () => kill(parent, SIGTERM));
  await expectError('denied', 'becoming the superuser again', () => setuid(0));
  await onSignal(SIGHUP, 'ignore');
  await onSignal(SIGUSR2, () => answers.fetchAdd(1));
  await ready.store(1);
  for (;;) {
    await beats.fetchAdd(1);
    await sleep(1);
  }
}

async function stopAndContinue(pid: number, { beats }: Child): Promise<void> {
  await kill(pid, SIGSTOP);
  await expectChild(pid, 'stopped', SIGSTOP);
  const before = await beats.load();
  await sleep(3);
  assert((await beats.load()) === before, 'a stopped process ran');
  await kill(pid, SIGCONT);
  await sleepUntil(changed(beats, before));
  await print('The child stopped, and continued.');
}

export default vosProgram({
  cpus: 4,
  async main() {
    await maskAndHandle();
    await onSignal(SIGCHLD, () => childEvents.fetchAdd(1));
    const child = await allocateShared(Child);
    const parent = await getpid();
    const pid = await forkTo(() => liveAsChild(parent, child));
    await sleepUntil(reached(child.ready, 1));
    assert((await processInfo(pid))?.user.real === USER, 'the child has the wrong user');

    await kill(pid, SIGHUP);
    await kill(pid, SIGUSR2);
    await sleepUntil(reached(child.answers, 1));
    await print('The child ignored one signal, and caught another.');
    await stopAndContinue(pid, child);
    await kill(pid, SIGTERM);
    await expectChild(pid, 'killed', SIGTERM);
    await sleepUntil(reached(childEvents, 2));
    await expectError('no-such-process', 'signalling the dead', () => kill(pid, SIGTERM));
    await print('SIGTERM killed it, and its parent got SIGCHLD for both.');
  },
});
