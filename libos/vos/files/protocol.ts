/**
 * What a process and filed, the file server, say to each other. A request is a control transfer of
 * its number, the frame of the caller's window, and up to four words. Paths and data are in the window.
 */
import { PAGE_BYTES } from '../../../guest/index.js';

export const FILE_REQUESTS = [
  'open',
  'read',
  'write',
  'seek',
  'hold',
  'release',
  'stat',
  'list',
  'mkdir',
  'remove',
  'rename',
  'chmod',
  'chown',
  'sync',
  'usage',
] as const;

export type FileRequest = (typeof FILE_REQUESTS)[number];

export const WINDOW_BYTES = PAGE_BYTES;
export const MAX_NAME_BYTES = 60;

// The flags of `open`, beside `READ` and `WRITE`.
export const CREATE = 4;
export const EXCLUSIVE = 8;
export const TRUNCATE = 16;
export const APPEND = 32;

// The bits in each third of a mode.
export const MAY_READ = 4;
export const MAY_WRITE = 2;
export const MAY_SEARCH = 1;

export const FILE_KINDS = ['free', 'file', 'directory'] as const;
export const SEEK_ORIGINS = ['start', 'current', 'end'] as const;
