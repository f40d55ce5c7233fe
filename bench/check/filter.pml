/* filter.ts */
byte levels[CPUS], victims[CPUS], inside;

active [CPUS] proctype cpu() {
  byte round, level, other;
  for (round : 1 .. ROUNDS) {
    for (level : 1 .. CPUS - 1) {
      levels[_pid] = level;
      victims[level] = _pid;
      for (other : 0 .. CPUS - 1) {
        if
        :: other == _pid
        :: else ->
          do
          :: levels[other] >= level ->
            if
            :: victims[level] == _pid
            :: else -> break
            fi
          :: else -> break
          od
        fi
      }
    }
    atomic { assert(inside == 0); inside++ };
    inside--;
    levels[_pid] = 0
  }
}
