/** Who may use a listener. See "Access" in docs/reference/control-api.md. */
import { createHash, timingSafeEqual, X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { TcpListener } from '../launch.js';
import { HttpError, type Role } from './routes.js';

/** Gives the role of a request's token, if it has a right one. Throws for one from a foreign page. */
export type Gate = (request: IncomingMessage, url: URL) => Role | undefined;

/** Digests are all of one length, so comparing them does not even give away the token's. */
function digestOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

function parseUrl(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

/** A browser cannot set a header on a WebSocket, so there the token may be in the query. */
function tokenOf({ headers }: IncomingMessage, url: URL): string {
  const bearer = /^bearer +(\S+) *$/i.exec(headers.authorization ?? '')?.[1];
  return bearer ?? (headers.upgrade ? url.searchParams.get('token') : undefined) ?? '';
}

/** Only this user can reach the private socket, and no browser can. */
export const privateGate: Gate = () => 'full';

export function tcpGate({ host, tokens, tls, names = [] }: TcpListener): Gate {
  const [full, read] = [tokens.full, tokens.read].map(digestOf);
  const known = [host, 'localhost', hostname(), ...names].map((name) => name.toLowerCase());
  const certificate = tls && new X509Certificate(tls.cert);
  // A page can make a name of its own lead here, but it cannot do so with an address.
  const isOurs = (name: string): boolean =>
    isIP(name.replace(/^\[(.*)\]$/, '$1')) !== 0 ||
    known.includes(name) ||
    certificate?.checkHost(name) !== undefined;

  return (request, url) => {
    const { origin, host: asked = '' } = request.headers;
    const own = parseUrl(`${tls ? 'https' : 'http'}://${asked}`);
    if (!own || !isOurs(own.hostname)) {
      throw new HttpError(
        403,
        'this hub is not known by that name. Use its address, or start it with --allow-host NAME.',
      );
    }
    if (origin !== undefined && parseUrl(origin)?.host !== own.host) {
      throw new HttpError(403, 'pages from other origins may not use this hub.');
    }
    const given = digestOf(tokenOf(request, url));
    const [isFull, isRead] = [timingSafeEqual(given, full), timingSafeEqual(given, read)];
    return isFull ? 'full' : isRead ? 'read' : undefined;
  };
}

export function demand(needs: Role | 'nothing', role: Role | undefined): void {
  if (needs === 'nothing' || role === 'full' || role === needs) return;
  if (role) throw new HttpError(403, 'this token is read-only.');
  throw new HttpError(
    401,
    'the token is missing or wrong. Send it as "Authorization: Bearer TOKEN".',
    { 'www-authenticate': 'Bearer' },
  );
}
