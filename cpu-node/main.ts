/** A CPU's process. It gets its program from the hub, and lives only as long as its keeper does. */
import { host } from '../base/host.js';
import type { CpuLaunch } from '../wire/launch.js';
import { createLog } from '../wire/log.js';
import type { Boot } from '../wire/protocol.js';
import { Cpu, linkForCpus } from './cpu.js';
import { Driver } from './process/driver.js';
import { HubLink } from './process/hub-link.js';

function join(launch: CpuLaunch): void {
  const log = createLog(`cpu ${launch.id}`);
  const link: HubLink = new HubLink(launch, log, {
    boot(json, past) {
      const { image, configuration } = JSON.parse(json) as Boot;
      const cpu = new Cpu(launch.id, linkForCpus(image, configuration), configuration);
      if (past) cpu.reboot(past);
      log('info', 'booted', { program: image.entry });
      return new Driver(cpu, configuration, link);
    },
    refused: () => process.exit(0),
  });
}

// Ctrl-C reaches the whole process group, and the keeper decides what it means.
for (const signal of host.keyboardSignals) process.on(signal, () => {});
process.on('disconnect', () => process.exit(0));
process.once('message', join);
if (!process.connected) process.exit(0);
