import { host } from '../base/host.js';
import { giveUpOnStalledOutput, outputClosed } from './output.js';

/**
 * From now on, Ctrl-C and a closed pipe abort the returned signal instead of ending the process,
 * so that an engine can stop its processes and report. Repeats are ignored: under `npm start`, one
 * key press arrives twice.
 */
export function catchInterrupts(): AbortSignal {
  const controller = new AbortController();
  for (const signal of host.stopSignals) process.on(signal, () => controller.abort());
  controller.signal.addEventListener('abort', giveUpOnStalledOutput);
  return AbortSignal.any([controller.signal, outputClosed]);
}
