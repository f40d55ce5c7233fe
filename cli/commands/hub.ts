import { hostname } from 'node:os';
import { Command } from 'commander';
import type { HubOptions } from '../../engines/live/hub-options.js';
import { announcing, notify } from '../control.js';
import { addPlanFlags, examples, jsonFlag, optionsOf, TARGET_HELP } from '../flags.js';
import type { JsonFlag, PlanFlags } from '../flags.js';
import { count } from '../report/layout.js';
import { runAndReport, runWithDashboard } from './run.js';

type HubFlags = PlanFlags & JsonFlag & HubOptions & { dashboard?: boolean };

const EVERY_ADDRESS = /\/\/(0\.0\.0\.0|\[::\]):/;

function addName(name: string, names: string[] = []): string[] {
  return [...names, name];
}

async function serve(
  target: string | undefined,
  { json, dashboard, ...flags }: HubFlags,
): Promise<void> {
  const { listen, local, cert, key, tokenFile, readTokenFile, allowHost, ...runFlags } = flags;
  const { prepareRun } = await import('../../engines/run.js');
  const { dashboardAddress, hostingOf } = await import('../../engines/live/hub-options.js');
  const prepared = await prepareRun(optionsOf(target, runFlags));
  const own = { listen, local, cert, key, tokenFile, readTokenFile, allowHost };
  const hosting = hostingOf(own, prepared.plan);
  const awaited = prepared.plan.machine.cpus - hosting.localCpus;
  await (dashboard ? runWithDashboard : runAndReport)(prepared, json, {
    ...hosting,
    ...(dashboard && {
      listen: dashboardAddress(true, hosting.listen ?? prepared.plan.hub.listen),
    }),
    onNotice: notify,
    onListening(listening) {
      announcing.onListening!(listening);
      const url = listening.url?.replace(/^http/, 'ws').replace(EVERY_ADDRESS, `//${hostname()}:`);
      const hub = url ?? `unix:${listening.socketPath}`;
      if (awaited > 0) notify(`waiting for ${count(awaited, 'CPU')}: smplab cpu --hub ${hub}`);
    },
  });
}

export function hubCommand(): Command {
  return addPlanFlags(new Command('hub'))
    .description('run a program on CPUs that join from other hosts')
    .argument('[TARGET]', `${TARGET_HELP}; by default ./cluster.yaml, else the demo`)
    .option('--listen <HOST:PORT>', 'where to listen; by default on a private local socket only')
    .option('--local <N>', 'run this many of the CPUs here; none by default')
    .option('--cert <FILE>', 'serve wss and https with this certificate, in PEM')
    .option('--key <FILE>', "the certificate's private key")
    .option('--token-file <FILE>', 'the token; by default $SMPLAB_TOKEN, else a new one')
    .option(
      '--read-token-file <FILE>',
      'the read-only token; by default $SMPLAB_READ_TOKEN, else a new one',
    )
    .option('--allow-host <NAME>', 'another name that this hub is reached by; repeatable', addName)
    .option('--record <FILE>', 'keep the recording here; a failure always keeps one')
    .option('--dashboard', 'also serve the dashboard where the hub listens, until Ctrl-C')
    .addOption(jsonFlag())
    .addHelpText(
      'after',
      examples([
        [
          'smplab hub lock.ts --cpus 4 --listen 0.0.0.0:7400',
          'wait for four `smplab cpu` commands',
        ],
        [
          'smplab hub lock.ts --listen lab1:7400 --cert hub.pem --key hub.key',
          'the same, over TLS',
        ],
      ]),
    )
    .action(serve);
}
