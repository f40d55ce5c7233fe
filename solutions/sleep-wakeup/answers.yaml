- name: two-channels
- name: two-halves

- name: unlocks and then sleeps
  from: two-channels
  edits:
    - file: kernel/unix/pipe.ts
      replace: await sleep(channel, PPIPE, this.guard);
      with: await this.guard.release(); await sleep(channel, PPIPE);
  loses:
    items pass from one CPU to another: a wakeup was lost

- name: wakes a reader only if the pipe was empty
  from: two-channels
  edits:
    - file: kernel/unix/pipe.ts
      replace: await wakeupOne(this.hasItem);
      with: if (count === 0) await wakeupOne(this.hasItem);
  loses:
    no sleeper is left behind: nothing can ever run again

- name: lets interrupts in
  from: two-channels
  edits:
    - { file: kernel/unix/pipe.ts, replace: '{ Interlock }', with: '{ SimpleLock as Interlock }' }
  loses:
    an interrupt handler can offer an item: pipe.guard|already holds
