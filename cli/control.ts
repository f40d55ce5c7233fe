/** What the commands that act on a running cluster share. */
import type { Command } from 'commander';
import type { HubChoice } from '../engines/live/client.js';
import type { Hosting } from '../engines/live/hosting.js';
import { jsonFlag, type JsonFlag } from './flags.js';
import { notify } from './output.js';

export type HubFlags = HubChoice & JsonFlag;

export function addHubFlags(command: Command): Command {
  return command
    .option('--hub <URL>', 'the hub; by default the one that you run on this host')
    .option('--token-file <FILE>', "the hub's token; by default $SMPLAB_TOKEN")
    .option('--ca <FILE>', 'a certificate to trust, for a wss or https hub')
    .addOption(jsonFlag());
}

export async function ask<Answer>(
  choice: HubChoice,
  method: string,
  path: string,
  body?: unknown,
): Promise<Answer> {
  const { callHub, findHub } = await import('../engines/live/client.js');
  return callHub(await findHub(choice), method, path, body);
}

/** Says where a run listens on TCP, and where its tokens are, but never what they are. */
export const announcing: Hosting = {
  onNotice: notify,
  onListening({ url, tokenFiles: { full, read } = {} }) {
    if (url) notify(`listening on ${url}`);
    if (full) notify(`the token is in ${full}`);
    if (read) notify(`the read-only token is in ${read}`);
  },
};
