- name: hand-over
- name: raise-priorities

- name: wakes the heir with interrupts on
  from: hand-over
  edits:
    - file: &file kernel/fiasco/sync/sleeping-lock.ts
      replace: 'await makeReady(first, { set: SIGNALLED });'
      with: ''
    - file: *file
      replace: if (heir) await schedule();
      with: 'if (heir) { await makeReady(heir, { set: SIGNALLED }); await schedule(); }'
  loses:
    whenever their interrupts come: priority inversion
    priority passes down a chain of locks: priority inversion

- name: waiters go on lending to the old holder
  from: hand-over
  edits:
    - { file: *file, replace: await waiter.donee.store(first);, with: ; }
  loses:
    the old holder gives back all that it was lent: still runs ahead of Middle
    the new holder inherits from those who still wait: priority inversion

- name: raises only the owner that it waits for
  from: raise-priorities
  edits:
    - file: *file
      replace: Math.max(priority, await deserved(other))
      with: Math.max(priority, await other.base.load())
  loses:
    priority passes down a chain of locks: priority inversion
