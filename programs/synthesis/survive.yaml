# So long that the first thread makes all the others before it can be moved to the doomed CPU.
tick: 10s
faults:
  - { type: kill, cpus: [1], on: dispatch }
