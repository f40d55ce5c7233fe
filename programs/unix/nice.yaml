tick: 1ms
