version: 1
name: sleep-wakeup
summary: Move a UNIX pipe from one CPU to many, and lose no wakeup
order: 9
kernel: unix
edits:
  - file: kernel/unix/limits.ts
    replace: export const TICKS_PER_QUANTUM
    with: |-
      /** The items that a pipe has room for. */
      export const PIPE_SLOTS = param('pipeSlots', 1);

      export const TICKS_PER_QUANTUM
answers: [kernel/unix/pipe.ts]
imports:
  smplab/guest: all
  kernel/sync/: all
  kernel/common/: all
  kernel/unix/: all
tests:
  - name: items pass from one CPU to another
    marks: 3
    program: tests/two-cpus.ts
    check: { memoryModel: sc, params: { scene: items } }
    hint: Can the other CPU call wakeup after your test of the pipe, and before your sleep?
  - name: so does the last item before a close
    marks: 1
    program: tests/two-cpus.ts
    check: { memoryModel: sc, params: { scene: close } }
    needs: items pass from one CPU to another
  - name: an interrupt handler can offer an item
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: keyboard, pipeSlots: 2 } }
    needs: items pass from one CPU to another
    hint: What if the interrupt comes while its own CPU holds your lock?
  - name: two readers and two writers share a pipe
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc }
    needs: items pass from one CPU to another
    hint: Whom does each wakeup reach? And is what it announced still true when that thread runs?
  - name: an item wakes one reader, and a free slot one writer
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: herd, pipeSlots: 2 } }
    needs: items pass from one CPU to another
    hint: Use wakeupOne.
  - name: no sleeper is left behind
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: all, pipeSlots: 2 } }
    needs: items pass from one CPU to another
    hint: A second item can come before the first reader has run.
  - name: a close wakes everybody
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: close, pipeSlots: 2 } }
    needs: items pass from one CPU to another
  - name: the crowd shares it on three CPUs that reorder
    marks: 1
    program: tests/scenes.ts
    check: { strategy: random, runs: 10, cpus: 3, memoryModel: weak, params: { pipeSlots: 2 } }
    needs:
      - an interrupt handler can offer an item
      - two readers and two writers share a pipe
      - no sleeper is left behind
