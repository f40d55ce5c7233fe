version: 1
name: false-sharing
summary: Lay out counters so that CPUs stop fighting over cache lines
order: 7
answers: [tally.ts]
imports:
  smplab/guest:
    [aligned, array, assert, cpuCount, cpuId, fence, lineBytes, ownLine, print, struct, u32]
tests:
  # The starter passes this, so it earns nothing. The others need it.
  - name: the counts are right
    marks: 0
    program: tests/counts.ts
  - name: the bus is quiet
    marks: 5
    program: tests/traffic.ts
    run: { cpus: 4 }
    expect: { bus: { transactions: 40 } }
    needs: the counts are right
    hint: Replay it with --profile, to see which words share the busiest line.
  - name: with longer lines and more CPUs too
    marks: 2
    program: tests/traffic.ts
    run: { cpus: 8, config: { cache: { line: 128 } } }
    expect: { bus: { transactions: 80 } }
    needs: the bus is quiet
    hint: Do not assume the length of a line, or the number of CPUs.
  - name: no line is wasted
    marks: 3
    program: tests/size.ts
    needs: the bus is quiet
    hint: Words that one CPU alone writes can share a line.
