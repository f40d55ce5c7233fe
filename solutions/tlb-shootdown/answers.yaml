- name: request-each
- name: one-at-a-time

- name: a shootdown for each page
  from: request-each
  edits:
    - file: kernel/xok/tlb.ts
      replace: await this.shootDown(space, address, pages);
      with: for (let page = 0; page < pages; page++) await this.shootDown(space, address + page * PAGE_BYTES);
  loses:
    another CPU loses the pages: sent two messages to one CPU

- name: frees before the flush
  from: request-each
  edits:
    - file: kernel/xok/tlb.ts
      replace: frames.push(pageOf(old));
      with: await releasePage(pageOf(old));
  loses:
    no frame is freed while a TLB reaches it: a page whose frame is free

- name: waits without answering
  from: one-at-a-time
  edits:
    - file: kernel/xok/tlb.ts
      replace: while (await busy.testAndSet()) await this.messages.poll();
      with: while (await busy.testAndSet());
  loses:
    two CPUs unmap at once: nothing can ever change
