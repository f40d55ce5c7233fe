- name: monitor
- name: debts

- name: if for while
  from: monitor
  edits:
    - { file: semaphore.ts, replace: 'while (', with: 'if (' }
  loses:
    a thread waits for its permit: no permit to take

- name: signals only the first permit
  from: monitor
  edits:
    - file: semaphore.ts
      replace: await this.changed.signal();
      with: if ((await this.permits.load()) === 1) await this.changed.signal();
  loses:
    each of three threads gets one: nothing can ever run again

- name: polls
  from: monitor
  edits:
    - file: semaphore.ts
      replace: await this.changed.wait(this.mutex);
      with: '{ await this.mutex.release(); await this.mutex.acquire(); }'
  loses:
    a waiting thread sleeps: the CPUs ran
