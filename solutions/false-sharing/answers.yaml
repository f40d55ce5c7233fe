- name: a-line-each
- name: strided

- name: pads, but still shares one counter
  edits:
    - { file: tally.ts, replace: 'cpuId, struct', with: 'cpuId, ownLine, struct' }
    - { file: tally.ts, replace: 'requests: u32', with: 'requests: ownLine(u32)' }
    - { file: tally.ts, replace: 'slow: array(u32', with: 'slow: array(ownLine(u32)' }
    - { file: tally.ts, replace: 'seconds: array(u32', with: 'seconds: array(ownLine(u32)' }
  loses:
    the bus is quiet: the bus counted

- name: pads every word to 32 bytes
  from: a-line-each
  edits:
    - { file: tally.ts, replace: 'ownLine, struct', with: 'aligned, struct' }
    - { file: tally.ts, replace: 'ownLine(Share)', with: 'Share' }
    - file: tally.ts
      replace: 'requests: u32, slow: u32, milliseconds: u32'
      with: 'requests: aligned(u32, 32), slow: aligned(u32, 32), milliseconds: aligned(u32, 32)'
  loses:
    with longer lines and more CPUs too: the bus counted
    no line is wasted: takes 13 cache lines
