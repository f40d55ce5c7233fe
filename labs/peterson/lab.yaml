version: 1
name: peterson
summary: Put fences in Peterson's lock, and no more than it needs
order: 2
answers: [tso.ts, pso.ts, weak.ts]
imports:
  shared.ts: [fence, turn, wants]
  smplab/guest: [assert, print]
# Each of these is a fence in disguise.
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
    acquire,
    release,
    acq-rel,
    seq-cst,
  ]
tests:
  - name: it is a lock under tso
    marks: 2
    program: tests/tso.ts
    check: { memoryModel: tso }
    hint: Look for a load that ran while its own CPU's store was still in the buffer.
  - name: with no needless fence under tso
    marks: 2
    program: tests/tso.ts
    check: { memoryModel: tso, params: { mostFences: 1 } }
    needs: it is a lock under tso
    hint: For each fence, try to name the two accesses that it keeps in order.
  - name: it is a lock under pso
    marks: 2
    program: tests/pso.ts
    check: { memoryModel: pso }
    hint: Look for two stores of one CPU that reached memory in the wrong order.
  - name: with no needless fence under pso
    marks: 1
    program: tests/pso.ts
    check: { memoryModel: pso, params: { mostFences: 3 } }
    needs: it is a lock under pso
    hint: For each fence, try to name the two accesses that it keeps in order.
  - name: it is a lock under weak
    marks: 2
    program: tests/weak.ts
    check: { memoryModel: weak }
    hint: Look for a load that read an old value.
  - name: with no needless fence under weak
    marks: 1
    program: tests/weak.ts
    check: { memoryModel: weak, params: { mostFences: 4 } }
    needs: it is a lock under weak
    hint: For each fence, try to name the two accesses that it keeps in order.
