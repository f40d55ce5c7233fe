import { resultsOf } from '../errors.js';
import { call } from '../ipc/transfer.js';
import { thisProcess } from '../state.js';

export const REQUESTS = [
  'adoptFirst',
  'adopt',
  'replace',
  'exit',
  'wait',
  'kill',
  'stop',
  'setId',
  'grantRoot',
  'network',
] as const;

export type Request = (typeof REQUESTS)[number];

/** In place of a pid: whichever child. */
export const ANY_CHILD = 0;

export async function askProcd(request: Request, ...words: number[]): Promise<number[]> {
  const procd = await thisProcess.procd.load();
  return resultsOf(await call(procd, REQUESTS.indexOf(request), ...words), request);
}
