import { resultsOf, SystemError } from '../errors.js';
import { ownPid } from '../identity.js';
import { call } from '../ipc/transfer.js';
import { thisProcess } from '../state.js';
import { SIGPIPE } from './signal-numbers.js';

/** An error speaks of its request, so each is named for the call that makes it. */
export const REQUESTS = [
  'adoptFirst',
  'fork',
  'exec',
  'exit',
  'wait',
  'kill',
  'stop',
  'setuid',
  'setgid',
  'takeRootCapability',
  'startNetwork',
] as const;

type Request = (typeof REQUESTS)[number];

/** In place of a pid: whichever child. */
export const ANY_CHILD = 0;

export async function askProcd(request: Request, ...words: number[]): Promise<number[]> {
  const procd = await thisProcess.procd.load();
  return resultsOf(await call(procd, REQUESTS.indexOf(request), ...words), request);
}

/** For a write that nobody can ever read. */
export async function raiseBrokenPipe(): Promise<never> {
  await askProcd('kill', await ownPid(), SIGPIPE);
  throw new SystemError('broken-pipe', 'write');
}
