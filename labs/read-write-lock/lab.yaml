version: 1
name: read-write-lock
summary: Let readers share a lock, and starve neither them nor the writers
order: 4
answers: [read-write-lock.ts]
imports:
  smplab/guest: [array, assert, cpuCount, cpuId, fence, i32, print, struct, u32]
  fair-lock.ts: [FairLock]
tests:
  # The starter passes the first two, so they earn nothing. The others need them.
  - name: a writer is alone
    marks: 0
    program: tests/exclusion.ts
  - name: readers share
    marks: 0
    program: tests/sharing.ts
    hint: A reader must not keep other readers out while it reads.
  - name: nobody starves among two readers and a writer
    marks: 4
    program: tests/fairness.ts
    check: { starvation: true, maxStates: 300000, params: { writers: 1 } }
    needs: [a writer is alone, readers share]
    hint: Once a writer waits, what stops a new reader from walking past it? And the other way round?
  - name: nor among two writers and a reader
    marks: 4
    program: tests/fairness.ts
    check: { starvation: true, maxStates: 300000, params: { writers: 2 } }
    needs: [a writer is alone, readers share]
    hint: Can two writers hand the lock to each other for ever?
  - name: nor among three writers
    marks: 2
    program: tests/fairness.ts
    check: { starvation: true, maxStates: 300000, params: { writers: 3 } }
    needs: [a writer is alone, readers share]
    hint: A compareAndSwap in a loop can lose every time.
