- name: fewest
- name: layered

- name: one too few
  from: fewest
  edits:
    - file: tso.ts
      replace: "await turn.store(other);\n  await fence();"
      with: "await fence();\n  await turn.store(other);"
    - { file: pso.ts, replace: "store(1);\n  await fence();", with: 'store(1);' }
    - { file: weak.ts, replace: "}\n  await fence();", with: '}' }
  loses:
    it is a lock under tso: an update was lost
    it is a lock under pso: an update was lost
    it is a lock under weak: an update was lost

- name: one too many
  from: fewest
  edits:
    - { file: tso.ts, replace: 'store(1);', with: 'store(1); await fence();' }
    - { file: pso.ts, replace: '// Wait.', with: 'await fence();' }
    - { file: weak.ts, replace: 'store(0);', with: 'store(0); await fence();' }
  loses:
    with no needless fence under tso: more fences
    with no needless fence under pso: more fences
    with no needless fence under weak: more fences

- name: an atomic for a fence
  from: fewest
  edits:
    - { file: tso.ts, replace: "store(other);\n  await fence();", with: 'swap(other);' }
  loses:
    it is a lock under tso: does not allow `swap`
    it is a lock under pso: does not allow `swap`
    it is a lock under weak: does not allow `swap`
