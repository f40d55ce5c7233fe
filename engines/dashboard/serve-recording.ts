import { dashboardRoutes } from '../../coherence-hub/process/dashboard/routes.js';
import { Server } from '../../coherence-hub/process/http/server.js';
import { createLog } from '../../machine/log.js';
import { tcpListenerOf, type Listening } from '../live/hosting.js';
import { Recording } from '../recording/recording.js';
import { RecordingSubject } from './recording-subject.js';

export interface ServedRecording extends Listening {
  /** Executes the recording. Until it is done, the page can open the steps so far. */
  indexed(signal?: AbortSignal): Promise<void>;
  close(): void;
}

/** `listen` is `HOST:PORT`. Throws `InputError`. */
export async function serveRecording(path: string, listen: string): Promise<ServedRecording> {
  const { tcp, madeTokens } = tcpListenerOf(listen, {});
  const recording = new Recording(path);
  try {
    const subject = new RecordingSubject(recording);
    const server = new Server(createLog('dashboard'), dashboardRoutes(subject));
    const close = (): void => {
      server.close();
      recording.close();
    };
    const url = await server.listen(tcp!);
    return { url, madeTokens, indexed: (signal) => subject.index(signal), close };
  } catch (error) {
    recording.close();
    throw error;
  }
}
