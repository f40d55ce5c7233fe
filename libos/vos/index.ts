/** VOS, the library OS of Chen's thesis, with UNIX processes. docs/kernels/vos.md is its guide. */
export { ANY, SELF, UNLIMITED } from '../../kernel/xok/abi.js';
export { cmrCounts, createShared, openShared } from './cmr/index.js';
export type { Resource, Shared } from './cmr/shared.js';
export { robustSection, withoutInterrupts } from './critical.js';
export { isTerminal, openConsole } from './descriptors/console.js';
export { open, seek } from './descriptors/files.js';
export { nameOfPipe, openPipe, pipe, PIPE_BYTES } from './descriptors/pipes.js';
export { select } from './descriptors/select.js';
export { close, dup, read, write } from './descriptors/table.js';
export { errorOf, SystemError, type ErrorCode } from './errors.js';
export { mountDisk } from './filed/server.js';
export { chdir, chmod, chown, diskUsage, mkdir, readDirectory, readFile } from './files/calls.js';
export { remove, rename, stat, writeFile, type FileInfo } from './files/calls.js';
export { sync } from './files/client.js';
export { getcwd } from './files/paths.js';
export { ownPid as getpid, threadId } from './identity.js';
export { Channel } from './ipc/channel.js';
export { openMailbox, receive, send, trySend } from './ipc/messages.js';
export { call, serve } from './ipc/transfer.js';
export { allocate, free } from './memory/heap.js';
export { allocateSbuf, allocateShared, attach, detach, sbufOf } from './memory/sbuf.js';
export { FAMILY, PUBLIC, PUBLISHED } from './memory/sbuf.js';
export { Condition, Mutex } from './mutex.js';
export { accept, bind, connect, listen, recvfrom, sendto } from './net/calls.js';
export { shutdown, socket, socketInfo, type Endpoint } from './net/calls.js';
export { networkCounts, startNetwork } from './net/interface.js';
export { runOn } from './placement.js';
export { SIGABRT, SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGKILL } from './procd/signal-numbers.js';
export { SIGPIPE, SIGSEGV, SIGSTOP, SIGTERM, SIGTSTP } from './procd/signal-numbers.js';
export { SIGUSR1, SIGUSR2 } from './procd/signal-numbers.js';
export { getppid, processes, processInfo, type ProcessInfo } from './process/credentials.js';
export { setegid, seteuid, setgid, setuid, takeRootCapability } from './process/credentials.js';
export { exit, tryWait, wait, type ChildStatus } from './process/exit.js';
export { exec, fork, forkTo, vfork } from './process/fork.js';
export { kill, onSignal, pause, pendingSignals, setSignalMask } from './process/signals.js';
export { runGangs } from './schedulers/gang.js';
export { LoadBalancer, WorkStealer } from './schedulers/queued.js';
export { Barrier, ReadWriteMutex, Semaphore } from './semaphore.js';
export { OWN } from './state.js';
export { decodeText, encodeText } from './text.js';
export { joinAll, spawn, type Thread } from './threads.js';
export { allowCrash } from './upcalls.js';
export {
  changed,
  hasPassed,
  now,
  reached,
  sleep,
  sleepUntil,
  timeIs,
  yieldCpu,
} from './waiting.js';
export { kernelTables, xok } from './xok.js';
