import { SchedulePlayback } from '../check/playback.js';
import { JournalPlayback } from './journal-playback.js';
import type { Playback } from './playback.js';
import type { Recording } from './recording.js';

/** Starts a recording from its beginning, on the engine that can execute it. */
export function openPlayback(recording: Recording): Playback {
  if (recording.header.engine === 'check') return SchedulePlayback.open(recording);
  return new JournalPlayback(recording);
}
