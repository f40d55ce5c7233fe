import { dashboardRoutes } from '../dashboard/server/routes.js';
import { Server } from '../wire/http/server.js';
import { createLog } from '../wire/log.js';
import { tcpListenerOf, type Listening } from '../engines/live/hosting.js';
import { Recording } from '../engines/recording/recording.js';
import { RecordingSubject } from '../analysis/debugger/recording-subject.js';

export interface ServedRecording extends Listening {
  /** Executes the recording. The page shows a long one's last steps before that is done. */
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
