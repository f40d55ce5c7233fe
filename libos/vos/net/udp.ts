/** UDP sockets. A datagram stays in the packet ring until it is read. */
import { struct, u32 } from '../../../guest/index.js';
import type { Resource } from '../cmr/shared.js';
import { WRITE, type Kind } from '../descriptors/kinds.js';
import { SystemError } from '../errors.js';
import { MAX_HOLDERS } from '../state.js';
import { MAX_DATAGRAM_BYTES, parseDatagram, sendDatagram, type Datagram } from './datagram.js';
import { drop, receiveIp } from './interface.js';
import { UDP, type Peer } from './ip.js';
import { isFrom, isValidPeer, MAX_PORT, PEER_WORDS, peerIn, record, wordsOf } from './record.js';
import {
  createSocket,
  RING_PAGES,
  socketNamed,
  watchWith,
  whenAble,
  withSocket,
} from './socket.js';
import type { Socket } from './socket.js';

/** How many frames that are not for it one look may pass over. */
const MAX_SKIPPED = 256;

export class UdpState extends struct({
  holders: u32,
  port: u32,
  /** Whom `connect` named. */
  peer: record(...PEER_WORDS),
  datagramsSent: u32,
}) {
  /** The part of `sendto` that needs the socket to itself. */
  async send(to: Peer, data: Uint8Array): Promise<void> {
    await sendDatagram(await this.port.load(), to, data);
    await this.datagramsSent.store((await this.datagramsSent.load()) + 1);
  }
}

const UDP_STATE: Resource<UdpState> = {
  layout: UdpState,
  validate: async ({ holders, port, peer }) =>
    (await holders.load()) <= MAX_HOLDERS &&
    (await port.load()) <= MAX_PORT &&
    isValidPeer(await peer.load()),
};

export function updateUdp<T>(
  name: number,
  modify: (state: UdpState, socket: Socket) => Promise<T>,
): Promise<T> {
  return withSocket(name, (socket) => socket.update(UDP_STATE, (state) => modify(state, socket)));
}

async function bindIfUnbound({ port }: UdpState, socket: Socket): Promise<void> {
  if ((await port.load()) === 0) await port.store(await socket.claimPort(UDP, 0));
}

export function createUdp(): Promise<Socket> {
  return createSocket(UDP_STATE, RING_PAGES);
}

export function bindUdp(name: number, wanted: number): Promise<number> {
  return updateUdp(name, async ({ port }, socket) => {
    if (await port.load()) throw new SystemError('invalid', 'the socket is bound already');
    await port.store(await socket.claimPort(UDP, wanted));
    return port.load();
  });
}

export function connectUdp(name: number, peer: Peer): Promise<void> {
  return updateUdp(name, async (state, socket) => {
    await bindIfUnbound(state, socket);
    await state.peer.store(wordsOf(peer));
  });
}

/** Without `to`, it goes to the peer that `connect` named. */
export function sendUdp(name: number, data: Uint8Array, to?: Peer): Promise<void> {
  if (data.length > MAX_DATAGRAM_BYTES) {
    throw new SystemError('invalid', `a datagram has at most ${MAX_DATAGRAM_BYTES} bytes`);
  }
  return updateUdp(name, async (state, socket) => {
    const peer = to ?? peerIn(await state.peer.load());
    if (peer.port === 0) throw new SystemError('not-connected', 'write');
    await bindIfUnbound(state, socket);
    await state.send(peer, data);
  });
}

function nextDatagram(socket: Socket, action: 'take' | 'leave'): Promise<Datagram | undefined> {
  return socket.update(UDP_STATE, async (state) => {
    const peer = await state.peer.load();
    for (let skipped = 0; skipped < MAX_SKIPPED; skipped++) {
      const frame = await socket.ring.peek();
      if (!frame) return undefined;
      const datagram = await receiveIp(frame, parseDatagram);
      const isWanted = datagram && (peer.peerPort === 0 || isFrom(peer, datagram.from));
      if (!isWanted || action === 'take') await socket.ring.free(frame);
      if (isWanted) return datagram;
      if (datagram) await drop('unexpected');
    }
    await socket.ring.announce();
    return undefined;
  });
}

export function receiveUdp(name: number): Promise<Datagram> {
  return whenAble(name, (socket) => nextDatagram(socket, 'take'));
}

export const UDP_SOCKETS: Kind = {
  read: async ({ name }, maxBytes) => (await receiveUdp(name)).data.slice(0, maxBytes),
  write: ({ name }, bytes) => sendUdp(name, bytes),
  watch: ({ name }, access) =>
    watchWith(name, async (socket) => access === WRITE || !!(await nextDatagram(socket, 'leave'))),

  async countHolder({ name }, change) {
    await updateUdp(name, ({ holders }) => holders.fetchAdd(change));
  },

  async leave(name) {
    const socket = await socketNamed(name);
    await socket.ring.announce();
    await socket.release(UDP_STATE);
  },
};
