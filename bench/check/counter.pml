/* counter.ts with its lock. */
bit lock;
byte counter, finished;

active [CPUS] proctype cpu() {
  byte round, seen;
  do
  :: round < ROUNDS ->
    do
    :: d_step { seen = lock; lock = 1 };
      if
      :: seen -> lock == 0
      :: else -> break
      fi
    od;
    seen = counter;
    d_step { counter = seen + 1; seen = 0 };
    lock = 0;
    round++
  :: else -> break
  od;
  atomic { finished++; assert(finished < CPUS || counter == ROUNDS * CPUS) }
}
