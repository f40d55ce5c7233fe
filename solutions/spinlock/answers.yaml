- name: look-then-try
- name: ticket

- name: no fence before the release
  from: look-then-try
  edits:
    - { file: lock.ts, replace: 'await fence();', with: '' }
  loses:
    it works when stores are reordered: an update was lost

- name: spins on the atomic
  from: look-then-try
  edits:
    - { file: lock.ts, replace: ' await this.held.waitUntil((held) => held === 0);', with: ';' }
  loses:
    waiting leaves the bus alone: the bus counted

- name: tries only once
  from: look-then-try
  edits:
    - { file: lock.ts, replace: 'while (', with: 'if (' }
  loses:
    two CPUs never hold it at once: an update was lost
