import { pageOf } from '../../guest/index.js';
import { sigma0FrameAt, taskNumberOf } from '../../kernel/fiasco/abi.js';
import { serve } from './ipc.js';
import { pageAt, PIN_PAGE } from './paging.js';

/**
 * The first pager, a user-level task (Hohmuth, Section 4.1.1). Each page goes to the first task that
 * asks for it, and is never taken back, so every page from here is as good as pinned.
 */
export function sigma0(): Promise<never> {
  const owners = new Map<number, number>();
  return serve(async ({ sender, words: [address, how] }) => {
    const [page, task] = [pageOf(address), taskNumberOf(sender)];
    if (how > PIN_PAGE || sigma0FrameAt(page) === undefined) return {};
    if (!owners.has(page)) owners.set(page, task);
    return owners.get(page) === task ? { flexpage: { ...pageAt(page), writable: true } } : {};
  });
}
