/** Finds a running hub, and calls its control API. */
import { once } from 'node:events';
import { request as requestPlainly, type IncomingMessage } from 'node:http';
import { request as requestSecurely } from 'node:https';
import { text as textOf } from 'node:stream/consumers';
import type { Status } from '../../wire/control.js';
import { EmulatorError, InputError, messageOf } from '../../base/errors.js';
import { host } from '../../base/host.js';
import type { HubAddress } from '../../wire/launch.js';
import { readPem } from './hosting.js';
import { localSocketPaths } from '../private-folder.js';
import { givenToken } from './tokens.js';

const ANSWER_MS = 20_000;
const PRIVATE = 'unix:';

export interface HubChoice {
  /** A URL, `HOST:PORT` or `unix:PATH`. By default, the one hub that this user runs on this host. */
  readonly hub?: string;
  readonly tokenFile?: string;
  /** A certificate to trust. */
  readonly ca?: string;
}

/** There is no hub there, or none yet. */
export class Unreachable extends InputError {}

/** Never with its token. */
export function nameOfHub(hub: HubAddress): string {
  return 'url' in hub ? hub.url : PRIVATE + hub.socketPath;
}

export function unreachable(hub: HubAddress, error: unknown): InputError {
  const { code = '' } = error as NodeJS.ErrnoException;
  const problem = `cannot reach the hub at ${nameOfHub(hub)} (${messageOf(error).trim() || code}).`;
  if (/CERT|SIGNATURE/.test(code))
    return new InputError(`${problem} Give --ca a certificate that vouches for it.`);
  const wrongScheme = 'url' in hub && ['EPROTO', 'ECONNRESET'].includes(code);
  return new Unreachable(
    wrongScheme ? `${problem} Check whether it serves http or https.` : problem,
  );
}

/** Throws what the hub complains of. */
export async function readAnswer<Answer>(
  hub: HubAddress,
  response: IncomingMessage,
): Promise<Answer> {
  const { statusCode = 0 } = response;
  let answer: Answer & { error?: { message: string } };
  try {
    answer = JSON.parse(await textOf(response)) as typeof answer;
  } catch {
    throw new InputError(`what listens at ${nameOfHub(hub)} is no smplab hub.`);
  }
  if (statusCode < 300) return answer;
  if (statusCode === 401)
    throw new InputError('the hub refused the token. Check SMPLAB_TOKEN or --token-file.');
  const message = answer?.error?.message ?? `the hub answered with status ${statusCode}.`;
  throw statusCode < 500 ? new InputError(message) : new EmulatorError(message);
}

export async function callHub<Answer>(
  hub: HubAddress,
  method: string,
  path: string,
  body?: unknown,
): Promise<Answer> {
  const options = { method, path, agent: false, signal: AbortSignal.timeout(ANSWER_MS) };
  const request =
    'url' in hub
      ? (hub.url.startsWith('https') ? requestSecurely : requestPlainly)(hub.url, {
          ...options,
          ca: hub.ca,
          headers: { authorization: `Bearer ${hub.token}` },
        })
      : requestPlainly({ ...options, socketPath: hub.socketPath });
  const [response] = (await once(request.end(JSON.stringify(body)), 'response').catch((error) => {
    throw unreachable(hub, error);
  })) as [IncomingMessage];
  return readAnswer(hub, response);
}

async function findLocalHub(): Promise<HubAddress> {
  const probes = localSocketPaths().map(async (socketPath) => {
    // A run that was killed outright leaves its folder behind.
    const status = await callHub<Status>({ socketPath }, 'GET', '/status').catch(() => undefined);
    return status ? [{ socketPath, status }] : [];
  });
  const found = (await Promise.all(probes)).flat();
  if (found.length === 1) return { socketPath: found[0].socketPath };
  if (found.length === 0)
    throw new Unreachable(
      'no cluster is running on this host. Start one, or name one with --hub URL.',
    );
  const choices = found.map(
    ({ socketPath, status }) =>
      `\n  --hub ${host.shellWord(nameOfHub({ socketPath }))}  ${status.program}, process ${status.hubPid}`,
  );
  throw new InputError(
    `${found.length} clusters are running on this host. Choose one:${choices.join('')}`,
  );
}

export async function findHub({ hub, tokenFile, ca }: HubChoice): Promise<HubAddress> {
  if (hub === undefined) return findLocalHub();
  const written = hub.trim();
  if (written.startsWith(PRIVATE)) return { socketPath: written.slice(PRIVATE.length) };
  const whole = written.includes('://') ? written.replace(/^ws/i, 'http') : `http://${written}`;
  if (!/^https?:/i.test(whole) || !URL.canParse(whole)) {
    throw new InputError('--hub must be a URL such as ws://127.0.0.1:7400, or unix:PATH.');
  }
  const { origin: url, searchParams } = new URL(whole);
  const inUrl = tokenFile === undefined ? searchParams.get('token') : undefined;
  const token = inUrl ?? givenToken('full', tokenFile) ?? givenToken('read', undefined);
  if (token === undefined)
    throw new InputError(
      `the hub at ${url} needs a token. Set SMPLAB_TOKEN, or give --token-file.`,
    );
  return { url, token, ca: ca === undefined ? undefined : readPem(ca) };
}
