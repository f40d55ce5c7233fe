- name: look-then-try
- name: ticket

- name: no fence, and spins on the atomic
  from: look-then-try
  edits:
    - { file: lock.ts, replace: 'await fence();', with: '' }
    - { file: lock.ts, replace: ' await this.held.waitUntil((held) => held === 0);', with: ';' }
  loses:
    it works when stores are reordered: an update was lost
    waiting leaves the bus alone: the bus counted

- name: one word for every lock
  from: ticket
  edits:
    - {
        file: lock.ts,
        replace: "u32 } from 'smplab/guest';",
        with: "u32, variable } from 'smplab/guest';",
      }
    - file: lock.ts
      replace: 'export class Lock extends struct({ next: u32, serving: u32 }) {'
      with: |
        const shared = variable('shared', struct({ next: u32, serving: u32 }));
        export class Lock extends struct({ unused: u32 }) {
          next = shared.next;
          serving = shared.serving;
  loses:
    two locks are independent: nothing can ever change

- name: takes turns
  from: ticket
  edits:
    - { file: lock.ts, replace: '{ fence,', with: '{ cpuCount, cpuId, fence,' }
    - { file: lock.ts, replace: 'await this.next.fetchAdd(1)', with: 'cpuId()' }
    - { file: lock.ts, replace: 'load()) !==', with: 'load()) % cpuCount() !==' }
  loses:
    a CPU need not wait for one that does not want it: nothing can ever change
