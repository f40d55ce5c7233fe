version: 1
name: spinlock
summary: Build a lock from atomic instructions
order: 1
answers: [lock.ts]
imports:
  smplab/guest:
    [
      array,
      assert,
      compute,
      cpuCount,
      cpuId,
      fence,
      ownLine,
      pointer,
      print,
      struct,
      u32,
      variable,
      word,
      words,
    ]
tests:
  - name: two CPUs never hold it at once
    marks: 3
    program: tests/exclusion.ts
    check: { cpus: 2, memoryModel: tso, params: { rounds: 2 } }
    hint: Can another CPU act between your look at the lock and your store to it?
  - name: nor do three
    marks: 2
    program: tests/exclusion.ts
    check: { cpus: 3, memoryModel: tso, params: { rounds: 2 } }
    needs: two CPUs never hold it at once
  - name: a CPU need not wait for one that does not want it
    marks: 1
    program: tests/uneven.ts
    check: { cpus: 3, memoryModel: tso }
    needs: two CPUs never hold it at once
  - name: two locks are independent
    marks: 1
    program: tests/two-locks.ts
    check: { cpus: 2, memoryModel: tso }
    needs: two CPUs never hold it at once
    hint: Keep all of a lock's state in its own fields.
  - name: it works when stores are reordered
    marks: 1
    program: tests/exclusion.ts
    check: { cpus: 2, memoryModel: weak, params: { rounds: 2 } }
    needs: two CPUs never hold it at once
    hint: The next holder must see what the last one stored. Where would a fence see to that?
  - name: waiting leaves the bus alone
    marks: 2
    program: tests/waiting.ts
    run: { cpus: 4 }
    expect: { bus: { transactions: 200 } }
    needs: nor do three
    hint: Every atomic takes the lock's cache line from the other CPUs. A load can share it.
