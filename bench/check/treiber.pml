/* treiber.ts */
#define NODES 8
#define REPLACED(node) (old - old % NODES + NODES + node)
short top;
byte below[CPUS + 1];

active [CPUS] proctype cpu() {
  byte round, node = _pid + 1, under;
  short old;
  for (round : 1 .. ROUNDS) {
    do
    :: old = top;
      below[node] = old % NODES;
      if
      :: d_step { top == old -> top = REPLACED(node); old = 0; node = 0 }; break
      :: d_step { top != old -> old = 0 }
      fi
    od;
    do
    :: d_step { old = top; assert(old % NODES != 0) };
      under = below[old % NODES];
      if
      :: d_step { top == old -> top = REPLACED(under); node = old % NODES; old = 0; under = 0 }; break
      :: d_step { top != old -> old = 0; under = 0 }
      fi
    od
  }
}
