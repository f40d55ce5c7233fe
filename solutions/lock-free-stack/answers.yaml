- name: tagged
- name: linked

- name: no tag
  from: tagged
  edits:
    - { file: stack.ts, replace: 'changes * NODES + node', with: node }
  loses:
    nodes can be used again: not linearizable

- name: looks again in place of a tag
  from: no tag
  edits:
    - file: stack.ts
      replace: if (await top.compareAndSwap(old, changed(old, next)))
      with: if ((await below.at(node).load()) === next && (await top.compareAndSwap(old, next)))
  loses:
    nodes can be used again: not linearizable

- name: locked
  loses:
    a dead CPU stops nobody: spins on busy
