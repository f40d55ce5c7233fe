version: 1
name: stride-scheduler
summary: Write a proportional-share scheduler in VOS, with no change to the kernel
order: 11
kernel: xok
answers: [libos/vos/schedulers/stride.ts]
imports:
  smplab/guest: all
  kernel/sync/: all
  kernel/common/: all
  kernel/xok/abi.ts: all
  libos/vos/: all
tests:
  - name: turns follow tickets
    marks: 2
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: shares } }
  - name: a job that comes late gets its share, and no more
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: latecomer } }
    needs: turns follow tickets
    hint: At what pass should it start? It may be added while the only other job is having a turn.
  - name: a job that sleeps holds nobody up, and saves no turns
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: sleeper } }
    needs: turns follow tickets
    hint: What happens to its pass when the kernel answers 'busy'?
  - name: a job that ends is forgotten
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: endings } }
    needs: turns follow tickets
  - name: two CPUs never pick one job
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: two-cpus } }
    hint: The job with the lowest pass may be having a turn already.
  - name: two jobs run side by side
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: side-by-side } }
    needs: two CPUs never pick one job
    hint: Do you hold a lock while a job has its turn?
  - name: jobs can be added from two CPUs at once
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: two-adds } }
    needs: two CPUs never pick one job
  - name: a job can lose its CPU as it adds another
    marks: 1
    program: tests/scenes.ts
    check: { memoryModel: sc, params: { scene: preempted } }
    needs: jobs can be added from two CPUs at once
    hint: The dispatcher waits for the lock, and its holder waits for a turn. See withoutInterrupts.
  - name: it schedules real threads on two CPUs
    marks: 1
    program: tests/whole-system.ts
    check: { strategy: random, runs: 2, cpus: 2 }
    needs:
      - a job that comes late gets its share, and no more
      - a job that sleeps holds nobody up, and saves no turns
      - a job that ends is forgotten
      - two jobs run side by side
      - a job can lose its CPU as it adds another
