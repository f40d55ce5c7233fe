/** The socket calls. `read`, `write`, `select` and `close` are those of every descriptor. */
import { inLibrary } from '../critical.js';
import { objectAt } from '../descriptors/table.js';
import { SystemError } from '../errors.js';
import { bytesOf } from '../text.js';
import { resolve } from './arp.js';
import type { Peer } from './ip.js';
import { MAX_PORT, peerIn, type PeerWords } from './record.js';
import { openDescriptor } from './socket.js';
import { acceptTcp, bindTcp, connectTcp, listenTcp, openTcp, shutdownTcp } from './tcp/sockets.js';
import { TCP_SOCKETS, withTcp } from './tcp/sockets.js';
import { MAX_BACKLOG } from './tcp/state.js';
import {
  bindUdp,
  connectUdp,
  createUdp,
  receiveUdp,
  sendUdp,
  UDP_SOCKETS,
  updateUdp,
} from './udp.js';
import { formatAddress, parseAddress } from './wire.js';

export interface Endpoint {
  /** Such as `192.0.2.1`. `127.0.0.1` is this machine. */
  readonly address: string;
  readonly port: number;
}

interface SocketInfo {
  /** 0 until it is bound. */
  readonly port: number;
  readonly peer: Endpoint | undefined;
}

type Protocol = 'tcp' | 'udp';

async function socketAt(fd: number, only?: Protocol): Promise<{ name: number; isTcp: boolean }> {
  const { kind, name } = await objectAt(fd);
  const protocol = kind === TCP_SOCKETS ? 'tcp' : kind === UDP_SOCKETS && 'udp';
  if (protocol && (only ?? protocol) === protocol) return { name, isTcp: protocol === 'tcp' };
  const wanted = only ? `${only.toUpperCase()} socket` : 'socket';
  throw new SystemError('bad-descriptor', `descriptor ${fd} is no ${wanted}`);
}

function checkPort(port: number, least: number): number {
  if (Number.isInteger(port) && port >= least && port <= MAX_PORT) return port;
  throw new SystemError('invalid', `a port is from ${least} to ${MAX_PORT}, not ${port}`);
}

async function peerAt({ address, port }: Endpoint): Promise<Peer> {
  return { port: checkPort(port, 1), ...(await resolve(parseAddress(address))) };
}

function endpointOf({ ip, port }: Peer): Endpoint {
  return { address: formatAddress(ip), port };
}

export function socket(protocol: Protocol): Promise<number> {
  return inLibrary(async () => {
    if (protocol === 'tcp') return openTcp();
    if (protocol === 'udp') return openDescriptor(UDP_SOCKETS, await createUdp());
    throw new SystemError('invalid', `a socket is tcp or udp, not ${protocol}`);
  });
}

/** Returns the port, which with 0 is any that is free. */
export async function bind(fd: number, port = 0): Promise<number> {
  const { name, isTcp } = await socketAt(fd);
  return (isTcp ? bindTcp : bindUdp)(name, checkPort(port, 0));
}

export async function listen(fd: number, backlog = MAX_BACKLOG): Promise<void> {
  if (!(Number.isInteger(backlog) && backlog > 0)) throw new SystemError('invalid', 'listen');
  await listenTcp((await socketAt(fd, 'tcp')).name, backlog);
}

/** For UDP, this only says whom `write` sends to and `read` hears from. */
export async function connect(fd: number, to: Endpoint): Promise<void> {
  const { name, isTcp } = await socketAt(fd);
  await (isTcp ? connectTcp : connectUdp)(name, await peerAt(to));
}

/** Waits for a connection, and returns its descriptor. */
export async function accept(fd: number): Promise<number> {
  return acceptTcp((await socketAt(fd, 'tcp')).name);
}

/** Ends what this side writes, for all who share the socket. It can still be read. */
export async function shutdown(fd: number): Promise<void> {
  await shutdownTcp((await socketAt(fd, 'tcp')).name);
}

export async function sendto(
  fd: number,
  data: ArrayLike<number> | string,
  to: Endpoint,
): Promise<void> {
  await sendUdp((await socketAt(fd, 'udp')).name, bytesOf(data), await peerAt(to));
}

export async function recvfrom(fd: number): Promise<{ data: Uint8Array; from: Endpoint }> {
  const { data, from } = await receiveUdp((await socketAt(fd, 'udp')).name);
  return { data, from: endpointOf(from) };
}

/** Like every call, it throws `corrupt` if a process that shares the socket has wrecked it. */
export async function socketInfo(fd: number): Promise<SocketInfo> {
  const { name, isTcp } = await socketAt(fd);
  const infoOf = (port: number, peer: PeerWords): SocketInfo => ({
    port,
    peer: peer.peerPort === 0 ? undefined : endpointOf(peerIn(peer)),
  });
  if (isTcp) return withTcp(name, async ({ block }) => infoOf(block.port, block));
  return updateUdp(name, async ({ port, peer }) => infoOf(await port.load(), await peer.load()));
}
