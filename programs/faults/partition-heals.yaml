hub: { fenceAfter: 2s }
faults:
  - { type: partition, cpus: one, on: halfway, for: 500ms }
