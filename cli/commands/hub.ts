import { hostname } from 'node:os';
import { Command } from 'commander';
import type { Hosting } from '../../engines/live/hosting.js';
import type { HubOptions } from '../../engines/live/hub-options.js';
import { InputError } from '../../base/errors.js';
import { announcing } from '../control.js';
import { dashboardFlag, type DashboardFlag } from '../dashboard.js';
import {
  addPlanFlags,
  examples,
  jsonFlag,
  optionsOf,
  recordFlag,
  repeatable,
  TARGET_HELP,
} from '../flags.js';
import type { JsonFlag, PlanFlags } from '../flags.js';
import { notify } from '../output.js';
import { count, shellWord } from '../report/layout.js';
import { runAndReport, runWithDashboard } from './run.js';

type HubFlags = PlanFlags & JsonFlag & HubOptions & DashboardFlag;

const EVERY_ADDRESS = /\/\/(0\.0\.0\.0|\[::\]):/;

async function serve(
  target: string | undefined,
  { json, dashboard, ...flags }: HubFlags,
): Promise<void> {
  const { listen, local, cert, key, tokenFile, readTokenFile, allowHost, ...runFlags } = flags;
  const { prepareRun } = await import('../../library/run.js');
  const { dashboardAddress, hostingOf } = await import('../../engines/live/hub-options.js');
  const prepared = await prepareRun(optionsOf(target, runFlags));
  if (typeof dashboard === 'string' && listen !== undefined) {
    throw new InputError('the dashboard is served where --listen says. Give --dashboard no port.');
  }
  const where = dashboard ? dashboardAddress(dashboard, prepared.plan.hub.listen) : undefined;
  const own = { listen: listen ?? where, local, cert, key, tokenFile, readTokenFile, allowHost };
  const given = hostingOf(own, prepared.plan);
  const awaited = prepared.plan.machine.cpus - given.localCpus;
  const hosting: Hosting = {
    ...given,
    ...(dashboard && { listen: dashboardAddress(true, given.listen) }),
    onNotice: notify,
    onListening(listening) {
      announcing.onListening!(listening);
      const url = listening.url?.replace(/^http/, 'ws').replace(EVERY_ADDRESS, `//${hostname()}:`);
      const hub = url ?? shellWord(`unix:${listening.socketPath}`);
      if (awaited > 0) notify(`waiting for ${count(awaited, 'CPU')}: smplab cpu --hub ${hub}`);
    },
  };
  await (dashboard ? runWithDashboard : runAndReport)(prepared, { json, hosting });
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
    .option(
      '--allow-host <NAME>',
      'another name that this hub is reached by; repeatable',
      repeatable,
    )
    .addOption(recordFlag())
    .addOption(dashboardFlag())
    .addOption(jsonFlag())
    .addHelpText(
      'after',
      examples([
        ['smplab hub lock.ts --listen lab1:7400', 'wait for `smplab cpu`'],
        ['smplab hub --listen lab1:7400 --cert c.pem --key k.pem', 'over TLS'],
      ]),
    )
    .action(serve);
}
