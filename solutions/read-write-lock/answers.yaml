- name: one-queue
- name: light-switch

- name: writers-first
  loses:
    nobody starves among two readers and a writer: can starve
    nor among two writers and a reader: can starve

- name: a reader counts itself too late
  from: one-queue
  edits:
    - file: read-write-lock.ts
      replace: "await this.readers.fetchAdd(1);\n    await this.queue.release();"
      with: "await this.queue.release();\n    await this.readers.fetchAdd(1);"
  loses:
    a writer is alone: a reader and a writer are inside together

- name: a plain lock
  from: one-queue
  edits:
    - file: read-write-lock.ts
      replace: "await this.readers.fetchAdd(1);\n    await this.queue.release();"
      with: ''
    - { file: read-write-lock.ts, replace: 'readers.fetchSub(1)', with: 'queue.release()' }
  loses:
    readers share: nothing can ever change
