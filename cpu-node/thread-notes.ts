import type { ThreadNews } from '../machine/messages.js';
import { ANONYMOUS, OwnCode } from '../machine/own-code.js';
import { givenName } from '../machine/thread-names.js';
import { threadOf } from './context.js';
import type { Core } from './core.js';

/** A thread that is forgotten is only described again. */
const MAX_REMEMBERED = 4096;

/** Tells the hub what to call the threads that this CPU runs, for the dashboard and `status`. */
export class ThreadNotes {
  private readonly ownCode: OwnCode;
  /** By `threadOf`: what the hub was last told that each runs. */
  private readonly told = new Map<number, Pick<ThreadNews, 'runs' | 'isOwn'>>();

  constructor(private readonly core: Core) {
    this.ownCode = new OwnCode(core.program.image);
  }

  /** The guest has called `nameThread`. */
  begin(name: unknown): void {
    this.tell({ given: givenName(name), runs: '', isOwn: false });
  }

  /** Looks at the running thread's calls, until it has been seen in the program's own code. */
  report(): void {
    const { core, ownCode } = this;
    const last = this.told.get(threadOf(core));
    const isThread = core.activation?.role === 'thread' || core.configuration.onDemand;
    if (last?.isOwn || !isThread || core.thread === 0) return;
    const calls = core.calls.reverse();
    const own = calls.filter((call) => ownCode.has(call));
    const outermost = calls.find((call) => call.function !== ANONYMOUS)?.function;
    if (own.length > 0) this.tell({ runs: ownCode.functionOf(own) ?? '', isOwn: true });
    else if (outermost && !last?.runs) this.tell({ runs: outermost, isOwn: false });
  }

  private tell(news: Pick<ThreadNews, 'given' | 'runs' | 'isOwn'>): void {
    const { core, told } = this;
    const holder = threadOf(core);
    if (told.size > MAX_REMEMBERED) told.clear();
    told.set(holder, news);
    core.uplink.mention({ kind: 'thread', thread: core.thread, holder, ...news });
  }
}
