faults:
  - { type: kill, cpus: one, on: updating }
