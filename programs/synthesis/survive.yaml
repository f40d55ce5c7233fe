faults:
  - { type: kill, cpus: [1], on: dispatch }
