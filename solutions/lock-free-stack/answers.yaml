- name: tagged
- name: linked

- name: no tag
  from: tagged
  edits:
    - { file: stack.ts, replace: 'changes * NODES + node', with: node }
  loses:
    nodes can be used again: not linearizable

- name: locked
  loses:
    a dead CPU stops nobody: spins on busy
