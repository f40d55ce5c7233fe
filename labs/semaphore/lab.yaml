version: 1
name: semaphore
summary: Make a semaphore from a mutex and a condition variable
order: 3
answers: [semaphore.ts]
imports:
  smplab/guest: [array, assert, i32, plain, print, struct, u32]
  smplab/threads: [Condition, Mutex]
forbid:
  [
    swap,
    testAndSet,
    fetchAdd,
    fetchSub,
    fetchAnd,
    fetchOr,
    fetchXor,
    compareAndSwap,
    compareAndSwapWeak,
    compareExchange,
    loadLinked,
    storeConditional,
    modify,
    fetch,
    waitUntil,
    waitFor,
  ]
tests:
  - name: a thread waits for its permit
    marks: 2
    program: tests/permits.ts
    check: { params: { takers: 1 } }
    hint: Use the count only under the mutex, and remember that a wait can end for no reason.
  - name: each of three threads gets one
    marks: 3
    program: tests/permits.ts
    check: { params: { takers: 3 } }
    needs: a thread waits for its permit
    hint: What if a second up() comes before the thread that the first one woke has run?
  - name: one permit makes a lock
    marks: 2
    program: tests/as-a-lock.ts
    needs: a thread waits for its permit
  - name: two semaphores run a mailbox
    marks: 1
    program: tests/mailbox.ts
    needs: a thread waits for its permit
  - name: a waiting thread sleeps
    marks: 2
    program: tests/sleeping.ts
    run: { cpus: 2 }
    expect: { instructions: 1000 }
    needs: a thread waits for its permit
    hint: Wait on the condition, instead of looking again and again.
