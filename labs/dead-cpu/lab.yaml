version: 1
name: dead-cpu
summary: Keep a bank open, and its books right, when a CPU dies at any instruction
order: 8
answers: [bank.ts]
imports:
  smplab/guest: all
  accounts.ts: all
tests:
  - name: the books are right while every CPU lives
    marks: 1
    program: tests/transfers.ts
    check: { cpus: 3, memoryModel: sc }
    hint: A CPU that is slow is not dead.
  - name: a death stops nobody else
    marks: 2
    program: tests/transfers.ts
    check: { cpus: 2, crashes: 1, memoryModel: sc, params: { countMoney: false } }
    needs: the books are right while every CPU lives
    hint: Wherever the holder dies, can the others tell who it was?
  - name: a death leaves no transfer half done
    marks: 3
    program: tests/transfers.ts
    check: { cpus: 2, crashes: 1, memoryModel: sc }
    needs: a death stops nobody else
    hint: What would the next holder need to know, to finish the transfer or to undo it?
  - name: two survivors notice the same death
    marks: 1
    program: tests/transfers.ts
    check: { cpus: 3, crashes: 1, memoryModel: sc }
    needs: a death leaves no transfer half done
    hint: One of them may be done with the dead CPU's lock before the other acts on what it saw.
  - name: the CPU that is repairing dies too
    marks: 2
    program: tests/transfers.ts
    check: { cpus: 3, crashes: 2, memoryModel: sc }
    needs: two survivors notice the same death
    hint: A repair that is cut short must be safe to start again.
  - name: stores reach memory out of order
    marks: 1
    program: tests/transfers.ts
    check: { cpus: 2, crashes: 1, memoryModel: pso }
    needs: a death leaves no transfer half done
    hint: A dead CPU's buffered stores are lost, and a later one may have got through.
