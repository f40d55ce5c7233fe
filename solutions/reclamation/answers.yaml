- name: hazards
- name: slots

- name: does not look again
  from: hazards
  edits:
    - { file: reclaim.ts, replace: 'if ((await current.load()) === block) ', with: '' }
  loses:
    nothing is freed too soon, or never: use after free

- name: no fence, and keeps all while anybody reads
  from: hazards
  edits:
    - { file: reclaim.ts, replace: 'await fence();', with: '' }
    - { file: reclaim.ts, replace: '=== block.address', with: '!== 0' }
  loses:
    with store buffers and two readers: use after free
    nor make garbage pile up: two readers keep 3 old blocks

- name: waits for the readers
  from: hazards
  edits:
    - file: reclaim.ts
      replace: if ((await hazard.load()) === block.address) return true;
      with: await hazard.waitUntil((address) => address !== block.address);
  loses:
    slow readers do not stop the writer: waits on hazards

- name: never frees
  edits:
    - { file: reclaim.ts, replace: 'await destroy(old);', with: '' }
  loses:
    nothing is freed too soon, or never: left an old block unfreed
