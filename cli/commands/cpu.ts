import { Command } from 'commander';
import { EXIT_STATUS } from '../exit-status.js';
import { addHubFlags, type HubFlags } from '../control.js';
import { examples } from '../flags.js';
import { catchInterrupts } from '../interrupt.js';
import { notify, writeJson, writeLines } from '../output.js';

interface CpuFlags extends HubFlags {
  id?: string;
  cpus?: string;
  wait?: string;
}

async function joinHub({ json, ...flags }: CpuFlags): Promise<void> {
  const { join } = await import('../../engines/live/join.js');
  const verdict = await join(flags, { signal: catchInterrupts(), onNotice: notify });
  if (json) writeJson({ verdict: verdict ?? 'unknown' });
  else writeLines([verdict ? `The run has ended: ${verdict}.` : 'Left the cluster.']);
  if (!verdict) process.exitCode = EXIT_STATUS.unknown;
}

export function cpuCommand(): Command {
  return addHubFlags(new Command('cpu'))
    .description('run CPUs on this host for a hub that was started by hand')
    .option('--cpus <N>', 'how many to run here; 1 by default')
    .option('--id <N>', "the first one's number; by default the hub chooses")
    .option('--wait <DURATION>', 'keep trying for this long if the hub is not up yet')
    .addHelpText(
      'after',
      examples([
        ['smplab cpu --hub ws://lab1:7400', 'one CPU, with the token in SMPLAB_TOKEN'],
        ['smplab cpu --hub wss://lab1:7400 --ca hub.pem --cpus 4', 'four, over TLS'],
      ]),
    )
    .action(joinHub);
}
