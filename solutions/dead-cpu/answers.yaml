- name: undo-log
- name: no-lock

- name: takes the lock and repairs nothing
  from: undo-log
  edits:
    - { file: bank.ts, replace: if (await isChanging.load()) await undo();, with: '' }
  loses:
    a death leaves no transfer half done: a transfer is half done

- name: frees a dead CPU's lock with a store
  from: undo-log
  edits:
    - file: bank.ts
      replace: return holder.compareAndSwap(seen, cpuId() + 1);
      with: |-
        if (seen !== NOBODY) await holder.store(NOBODY);
        return holder.compareAndSwap(NOBODY, cpuId() + 1);
  loses:
    two survivors notice the same death: a transfer

- name: drops the log before the repair is done
  from: undo-log
  edits:
    - file: bank.ts
      replace: if (await isChanging.load()) await undo();
      with: if (await isChanging.swap(0)) await undo();
  loses:
    the CPU that is repairing dies too: a transfer is half done

- name: no fences round the log
  from: undo-log
  edits:
    - { file: bank.ts, replace: isChanging.swap(value), with: isChanging.store(value) }
  loses:
    stores reach memory out of order: a transfer is half done
