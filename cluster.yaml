# What `smplab run` runs when it is given no target. docs/reference/cli.md describes every key.
version: 1
cpus: 4
program: demo
memory: { size: 64MiB, model: tso }
cache: { size: 128KiB, line: 32, ways: 4 }
tick: 10ms
