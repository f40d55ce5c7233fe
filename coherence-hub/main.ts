/** The hub's process. It lives only as long as its launcher does. */
import { rmSync } from 'node:fs';
import { InputError } from '../base/errors.js';
import { host } from '../base/host.js';
import type { Fault } from '../machine/faults.js';
import type { FromHubProcess, HubLaunch, ToHubProcess } from '../wire/launch.js';
import { LiveHub } from './process/live-hub.js';
import { serve } from './process/serve.js';

let live: LiveHub | undefined;
let cpuPids: number[] = [];
const faultReaders: ((answer: Fault | string) => void)[] = [];

/** A CPU that is frozen, or stuck in native code, would never notice that the launcher has gone. */
function clearAway(): never {
  for (const pid of cpuPids) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // It noticed first.
    }
  }
  if (live) rmSync(live.launch.folder, { recursive: true, force: true });
  process.exit(0);
}

/** This fails only when the launcher has gone, which `disconnect` deals with. */
function tell(message: FromHubProcess): void {
  process.send?.(message, () => {});
}

async function readFault(given: unknown): Promise<Fault> {
  tell({ kind: 'read-fault', given });
  const answer = await new Promise<Fault | string>((resolve) => faultReaders.push(resolve));
  if (typeof answer === 'string') throw new InputError(answer);
  return answer;
}

async function start(launch: HubLaunch): Promise<void> {
  live = new LiveHub(launch, tell);
  try {
    tell({ kind: 'listening', url: await serve(live, readFault) });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    live.backends.close();
    return tell({ kind: 'cannot-listen', problem: error.message });
  }
  live.startLocalCpus();
}

// Ctrl-C reaches the whole process group, and the launcher decides what it means.
for (const signal of host.keyboardSignals) process.on(signal, () => {});
// So does what `timeout` or a closing terminal sends. The hub must live to give its report.
for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => tell({ kind: 'interrupted' }));
process.on('disconnect', clearAway);
process.on('message', (message: ToHubProcess) => {
  if ('launch' in message) void start(message.launch);
  else if ('input' in message) live?.input(message.input);
  else if ('fault' in message) faultReaders.shift()?.(message.fault);
  else if ('batchTaken' in message) live?.batchTaken();
  else ({ cpuPids } = message);
});
if (!process.connected) clearAway();
