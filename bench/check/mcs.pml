/* mcs.ts */
#define NODE (_pid + 1)
byte tail, next[CPUS + 1], waiting[CPUS + 1], counter, finished;

active [CPUS] proctype cpu() {
  byte round, seen;
  for (round : 1 .. ROUNDS) {
    next[NODE] = 0;
    d_step { seen = tail; tail = NODE };
    if
    :: seen != 0 ->
      waiting[NODE] = 1;
      d_step { next[seen] = NODE; seen = 0 };
      waiting[NODE] == 0
    :: else
    fi;
    seen = counter;
    d_step { counter = seen + 1; seen = 0 };
    if
    :: next[NODE] == 0 ->
      if
      :: atomic { tail == NODE -> tail = 0; goto released }
      :: else
      fi
    :: else
    fi;
    d_step { next[NODE] != 0 -> seen = next[NODE] };
    d_step { waiting[seen] = 0; seen = 0 };
released:
    skip
  }
  atomic { finished++; assert(finished < CPUS || counter == ROUNDS * CPUS) }
}
