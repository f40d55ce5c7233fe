/** The container of a recording: a signature, then checksummed frames. See docs/tasks/recordings.md. */
import { crc32 } from 'node:zlib';
import type { MachineConfiguration } from '../../machine/configuration.js';
import type { Image } from '../../machine/runtime/contract.js';

export const SIGNATURE = Buffer.from('smplab recording\n');
export const FORMAT_VERSION = 1;
/** Rises with any change that would make an older run's journal lead somewhere else. */
export const BEHAVIOUR_VERSION = 2;

export const enum FrameKind {
  Header = 1,
  Journal = 2,
  Outcome = 3,
}

export const FRAME_HEAD_BYTES = 13;
const CHECKED_HEAD_BYTES = 9;

export interface Header {
  readonly format: number;
  readonly behaviour: number;
  readonly engine: 'live' | 'sim' | 'check';
  readonly name: string;
  readonly configuration: MachineConfiguration;
  readonly image: Image;
}

export interface FrameHead {
  readonly kind: FrameKind;
  readonly length: number;
  readonly checksum: number;
}

export function encodeFrame(kind: FrameKind, payload: Uint8Array): Buffer {
  const head = Buffer.alloc(FRAME_HEAD_BYTES);
  head.writeUInt8(kind, 0);
  head.writeUInt32LE(payload.length, 1);
  head.writeUInt32LE(crc32(payload), 5);
  // The head has a checksum of its own, or a damaged length would pass for a file cut short.
  head.writeUInt32LE(crc32(head.subarray(0, CHECKED_HEAD_BYTES)), CHECKED_HEAD_BYTES);
  return Buffer.concat([head, payload]);
}

/** `undefined` if it is damaged. */
export function decodeFrameHead(head: Buffer): FrameHead | undefined {
  if (crc32(head.subarray(0, CHECKED_HEAD_BYTES)) !== head.readUInt32LE(CHECKED_HEAD_BYTES)) {
    return undefined;
  }
  return { kind: head.readUInt8(0), length: head.readUInt32LE(1), checksum: head.readUInt32LE(5) };
}
