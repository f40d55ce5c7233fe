/**
 * What the hub's devices and the host say to each other. A device is part of the deterministic
 * machine. Its backend, which has the files and sockets, is not, and a replay has none.
 */

export interface NetworkSettings {
  /** Whether broadcasts, and frames for the card's own address, come back to it. */
  readonly loopback?: boolean;
  /** The chance that a frame is lost, and that it is passed by the next. */
  readonly loss?: number;
  readonly reorder?: number;
  /** An absolute path. */
  readonly pcap?: string;
  /** `HOST:PORT`: where the card's datagrams arrive, and where they are sent. */
  readonly listen?: string;
  readonly peer?: string;
}

export const DEFAULT_DISK_BLOCKS = 4096;

export interface DiskSettings {
  readonly blocks: number;
  /** An absolute path. Without one, the disk is in RAM and starts blank. */
  readonly image?: string;
}

export type DiskRequest =
  | { kind: 'disk-read'; block: number }
  | { kind: 'disk-write'; block: number; bytes: Uint8Array }
  | { kind: 'disk-flush' };

/** Each request gets one. It holds the block that was read, unless that is all zeros. */
export type DiskAnswer = { kind: 'disk'; base64?: string; failed?: true };

/** A key for each group of a cluster file that sets up a device. */
export interface DeviceSettings {
  readonly network?: NetworkSettings;
  readonly disk?: DiskSettings;
}

/** From a device to its backend. */
export type DeviceOutput =
  /** One that the card `sent` is for the peer; `seen` is any that passed the card, for a capture. */
  { kind: 'frame-sent' | 'frame-seen'; frame: Uint8Array } | DiskRequest;

/** From a backend to its device. A recording holds it as JSON, so bytes are in base64. */
export type DeviceInput = { kind: 'frame'; base64: string } | DiskAnswer;
