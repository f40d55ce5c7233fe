version: 1
name: tlb-shootdown
summary: Make Xok unmap a range of pages from every CPU's TLB
order: 12
kernel: xok
# These add the system call pageUnmap, which calls Mapper.unmap.
edits:
  - file: kernel/xok/abi/calls.ts
    replace: "  'pageShare',"
    with: "  'pageUnmap',\n  'pageShare',"
  - file: kernel/xok/calls/index.ts
    replace: "from './packets.js';"
    with: "from './packets.js';\nimport { pageUnmap } from './unmap.js';"
  - file: kernel/xok/calls/index.ts
    replace: '      pageGuard: taking('
    with: "      pageUnmap: taking(2, (caller, address, pages) => pageUnmap(mapper, caller, address, pages)),\n      pageGuard: taking("
  - file: libos/vos/xok.ts
    replace: '  pageGuard: Call'
    with: "  pageUnmap: Call<[address: number, pages: number]>;\n  pageGuard: Call"
answers: [kernel/xok/tlb.ts]
imports:
  smplab/guest: all
  kernel/sync/: all
  kernel/common/: all
  kernel/xok/: all
tests:
  - name: another CPU loses the pages
    marks: 2
    program: tests/unmap.ts
    check: { memoryModel: tso, params: { scene: user } }
    hint: Send one message for the whole range, and wait until it has been acted on.
  - name: so do two other CPUs
    marks: 1
    program: tests/unmap.ts
    check: { memoryModel: sc, params: { scene: two-users } }
    needs: another CPU loses the pages
    hint: One answer is not enough.
  - name: no frame is freed while a TLB reaches it
    marks: 1
    program: tests/unmap.ts
    check: { memoryModel: tso, params: { scene: snooper } }
    needs: another CPU loses the pages
  - name: a CPU that enters the space meanwhile loses them too
    marks: 1
    program: tests/unmap.ts
    check: { memoryModel: tso, params: { scene: latecomer } }
    needs: another CPU loses the pages
    hint: Which must come first, the change to the page table or the look at who is in the space?
  - name: a CPU in another space is left alone
    marks: 1
    program: tests/unmap.ts
    check: { memoryModel: tso, params: { scene: bystander } }
    needs: another CPU loses the pages
  - name: a full mailbox does not lose the message
    marks: 1
    program: tests/unmap.ts
    check: { memoryModel: tso, params: { scene: full-mailbox } }
    needs: another CPU loses the pages
    hint: messages.send can return false.
  - name: two CPUs unmap at once
    marks: 2
    program: tests/unmap.ts
    check: { memoryModel: sc, params: { scene: rivals } }
    needs: another CPU loses the pages
    hint: Each waits for the other, with interrupts disabled. And whose range does each one read?
  - name: it works in the whole kernel
    marks: 1
    program: tests/whole-kernel.ts
    check: { strategy: random, runs: 4, cpus: 3, memoryModel: tso }
    needs:
      - so do two other CPUs
      - no frame is freed while a TLB reaches it
      - a CPU that enters the space meanwhile loses them too
      - two CPUs unmap at once
    hint: Mapper.map needs the same care as Mapper.unmap.
