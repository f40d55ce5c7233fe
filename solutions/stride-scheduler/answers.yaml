- name: table
- name: sorted-queue

- name: a new job starts at 0
  from: table
  edits:
    - file: &file libos/vos/schedulers/stride.ts
      replace: job.pass.store(await this.now.load())
      with: job.pass.store(0)
  loses:
    a job that comes late gets its share, and no more: got 12 of the next 12 turns

- name: forgets who is having a turn
  from: table
  edits:
    - { file: *file, replace: await next.hasTurn.store(1);, with: '' }
  loses:
    two CPUs never pick one job: two CPUs gave one job a turn at once

- name: can be preempted with the lock
  from: table
  edits:
    - file: *file
      replace: withoutInterrupts(() => holding(this.lock, body))
      with: holding(this.lock, body)
  loses:
    a job can lose its CPU as it adds another: nothing can ever change
