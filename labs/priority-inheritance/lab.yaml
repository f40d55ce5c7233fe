version: 1
name: priority-inheritance
summary: Cure the bug that kept resetting Mars Pathfinder, in a lock of Fiasco
order: 10
kernel: fiasco
answers: [kernel/fiasco/sync/sleeping-lock.ts]
imports:
  smplab/guest: all
  kernel/sync/: all
  kernel/common/: all
  kernel/fiasco/: all
tests:
  - name: it is still a lock, on two CPUs
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: exclusion } }
  - name: Middle does not hold up High
    marks: 2
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: pathfinder } }
    needs: it is still a lock, on two CPUs
    hint: While High sleeps, who should get the time that would have been High's?
  - name: whenever their interrupts come
    marks: 2
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: any-moment } }
    needs: Middle does not hold up High
    hint: Is there a moment in release when Low has lost High's priority, and High is not yet awake?
  - name: priority passes down a chain of locks
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: chain } }
    needs: Middle does not hold up High
  - name: a holder of two locks keeps what the other lends
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: two-locks } }
    needs: Middle does not hold up High
  - name: the most urgent waiter is next, and the holder may sleep
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: order } }
    needs: it is still a lock, on two CPUs
  - name: the old holder gives back all that it was lent
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: giving-back } }
    needs:
      - Middle does not hold up High
      - the most urgent waiter is next, and the holder may sleep
    hint: To whom do the other waiters lend, once the lock has changed hands?
  - name: the new holder inherits from those who still wait
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: new-owner } }
    needs:
      - priority passes down a chain of locks
      - the most urgent waiter is next, and the holder may sleep
    hint: To whom do the other waiters lend, once the lock has changed hands?
