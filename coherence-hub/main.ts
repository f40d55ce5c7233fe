/** The hub's process. It lives only as long as its launcher does. */
import { rmSync } from 'node:fs';
import type { HubLaunch, ToHubProcess } from '../machine/launch.js';
import { LiveHub } from './process/live-hub.js';

let launch: HubLaunch | undefined;
let hub: LiveHub | undefined;

/** A CPU that is stuck in native code would never notice that the launcher has gone. */
function clearAway(): never {
  for (const pid of launch?.cpuPids ?? []) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // It noticed first.
    }
  }
  if (launch) rmSync(launch.folder, { recursive: true, force: true });
  process.exit(0);
}

// Ctrl-C reaches the whole process group, and the launcher decides what it means.
process.on('SIGINT', () => {});
process.on('disconnect', clearAway);
process.on('message', (message: ToHubProcess) => {
  if ('input' in message) return hub?.input(message.input);
  launch = message.launch;
  // A report fails only when the launcher has gone, which `disconnect` deals with.
  hub = new LiveHub(launch, (report) => process.send?.(report, () => {}));
});
if (!process.connected) clearAway();
