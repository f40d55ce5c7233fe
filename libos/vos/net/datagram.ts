/** UDP's header (RFC 768). */
import { sendIp } from './interface.js';
import { MAX_IP_PAYLOAD, pseudoSum, UDP, type Flaw, type Packet, type Peer } from './ip.js';
import { be16, checksum, field, pack, sealed } from './wire.js';

const UDP_HEADER = 8;
export const MAX_DATAGRAM_BYTES = MAX_IP_PAYLOAD - UDP_HEADER;

export interface Datagram {
  readonly from: Peer;
  readonly data: Uint8Array;
}

export function parseDatagram({ from, payload, pseudoSum }: Packet): Datagram | Flaw {
  if (payload.length < UDP_HEADER || field(payload, 4, 2) > payload.length) return 'short';
  if (field(payload, 4, 2) !== payload.length) return 'corrupt';
  // A checksum of 0 means that the sender made none.
  if (field(payload, 6, 2) !== 0 && checksum(payload, pseudoSum) !== 0) return 'corrupt';
  return { from: { ...from, port: field(payload, 0, 2) }, data: payload.slice(UDP_HEADER) };
}

export function sendDatagram(port: number, to: Peer, data: Uint8Array): Promise<void> {
  const length = UDP_HEADER + data.length;
  const bytes = pack(be16(port), be16(to.port), be16(length), be16(0), data);
  return sendIp(to, UDP, (ownIp) => sealed(bytes, 6, pseudoSum(ownIp, to.ip, UDP, length), 0xffff));
}
