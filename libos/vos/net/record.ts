/** Named words that a protocol loads together, works on as plain numbers, and stores again. */
import { array, u32, type Layout, type Word } from '../../../guest/index.js';
import type { Peer } from './ip.js';

type Values<Name extends string> = Record<Name, number>;

export class WordRecord<Name extends string> {
  constructor(
    readonly address: number,
    private readonly names: readonly Name[],
  ) {}

  async load(): Promise<Values<Name>> {
    const values = {} as Values<Name>;
    for (const [index, name] of this.names.entries()) {
      values[name] = await u32.at(this.address + index * u32.bytes).load();
    }
    return values;
  }

  /** Leaves out those that are as `before`. */
  async store(values: Values<Name>, before?: Values<Name>): Promise<void> {
    for (const name of this.names.filter((each) => values[each] !== before?.[each])) {
      await this.wordOf(name).store(values[name]);
    }
  }

  wordOf(name: Name): Word {
    return u32.at(this.address + this.names.indexOf(name) * u32.bytes);
  }
}

export function record<const Name extends string>(...names: Name[]): Layout<WordRecord<Name>> {
  const { bytes, align, shape } = array(u32, names.length);
  return { bytes, align, shape, at: (address) => new WordRecord(address, names) };
}

/** A `Peer` in words. Its port is 0 if there is none. */
export const PEER_WORDS = ['peerIp', 'peerPort', 'macHigh', 'macLow'] as const;
export type PeerWords = Values<(typeof PEER_WORDS)[number]>;

export function peerIn({ peerIp, peerPort, macHigh, macLow }: PeerWords): Peer {
  return { ip: peerIp, port: peerPort, mac: macHigh * 2 ** 32 + macLow };
}

export function wordsOf({ ip, port, mac }: Peer): PeerWords {
  return { peerIp: ip, peerPort: port, macHigh: Math.floor(mac / 2 ** 32), macLow: mac % 2 ** 32 };
}

export function isFrom({ peerIp, peerPort }: PeerWords, { ip, port }: Peer): boolean {
  return peerIp === ip && peerPort === port;
}

export const MAX_PORT = 0xffff;

export function isValidPeer({ peerPort, macHigh }: PeerWords): boolean {
  return peerPort <= MAX_PORT && macHigh <= 0xffff;
}
