# Little enough to run out of.
memory: { size: 1MiB }
