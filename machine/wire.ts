/** How messages cross a WebSocket, and what a hub's and a CPU's processes say before the run. */
import { Packr } from 'msgpackr';
import type { MachineConfiguration } from './configuration.js';
import type { CpuMessage, HubMessage } from './messages.js';
import type { Image } from './runtime/contract.js';

export interface Boot {
  readonly image: Image;
  readonly configuration: MachineConfiguration;
}

export type CpuFrame = { hello: number; pid: number } | { booted: true } | CpuMessage;

/** `boot` is a `Boot` as JSON, which keeps every name and string of the user's as it is. */
export type HubFrame = { boot: string } | HubMessage[];

// Packed contexts outlive the frame that they came in, so they must not be views of it.
const packr = new Packr({ useRecords: false, copyBuffers: true });

export function encodeFrame(frame: CpuFrame | HubFrame): Uint8Array {
  return packr.pack(frame);
}

export function decodeFrame<Frame extends CpuFrame | HubFrame>(bytes: Uint8Array): Frame {
  return packr.unpack(bytes) as Frame;
}
