version: 1
name: lock-free-stack
summary: Write a stack with no lock, and cure its ABA problem
order: 5
answers: [stack.ts]
imports:
  smplab/guest:
    [
      array,
      assert,
      compareAndSwap2,
      cpuCount,
      cpuId,
      fence,
      print,
      struct,
      u32,
      variable,
      word,
      words,
    ]
tests:
  - name: CPUs push and pop at once
    marks: 2
    program: tests/together.ts
    hint: What if the top changes between your load of it and your store?
  - name: a dead CPU stops nobody
    marks: 3
    program: tests/together.ts
    check: { cpus: 2, crashes: 1 }
    needs: CPUs push and pop at once
    hint: No CPU may ever wait for another to finish what it has begun.
  - name: nodes can be used again
    marks: 5
    program: tests/reuse.ts
    check: { crashes: 1 }
    needs: a dead CPU stops nobody
    hint: The top is the node that you saw. Does that prove that nothing has changed?
