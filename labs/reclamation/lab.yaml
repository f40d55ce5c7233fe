version: 1
name: reclamation
summary: Free memory that readers with no lock may still be using
order: 6
answers: [reclaim.ts]
imports:
  smplab/guest:
    [
      array,
      assert,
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
  settings.ts: [Settings, current, destroy]
tests:
  - name: nothing is freed too soon, or never
    marks: 3
    program: tests/readers.ts
    check: { cpus: 2, memoryModel: sc, params: { reads: 2 } }
    hint: What can the writer do between a reader's load of the pointer and its next step?
  - name: with store buffers and two readers
    marks: 2
    program: tests/readers.ts
    check: { cpus: 3, memoryModel: tso, params: { reads: 1 } }
    needs: nothing is freed too soon, or never
    hint: The writer cannot see a store that is still in a reader's buffer.
  - name: slow readers do not stop the writer
    marks: 2
    program: tests/slow-readers.ts
    needs: nothing is freed too soon, or never
    hint: If a block is in use, remember it and try again in the next retire().
  - name: nor make garbage pile up
    marks: 3
    program: tests/slow-readers.ts
    check: { params: { mostGarbage: 2 } }
    needs: slow readers do not stop the writer
    hint: The writer has to know which block each reader has, and not just that it has one.
