#ifndef _SMPLAB_SCHED_H
#define _SMPLAB_SCHED_H

#include <sys/types.h>

struct sched_param {
  int sched_priority;
};
#define SCHED_OTHER 0
#define SCHED_FIFO 1
#define SCHED_RR 2

typedef struct {
  unsigned long long __members;
} cpu_set_t;
#define CPU_SETSIZE 64
#define __CPU_BIT(cpu) (1ULL << (cpu) % CPU_SETSIZE)
#define CPU_ZERO(set) ((void)((set)->__members = 0))
#define CPU_SET(cpu, set) ((void)((set)->__members |= __CPU_BIT(cpu)))
#define CPU_CLR(cpu, set) ((void)((set)->__members &= ~__CPU_BIT(cpu)))
#define CPU_ISSET(cpu, set) (((set)->__members & __CPU_BIT(cpu)) != 0)
#define CPU_COUNT(set) __builtin_popcountll((set)->__members)

int sched_yield(void);
int sched_getcpu(void);

/* These change nothing. */
int sched_setaffinity(pid_t, size_t, const cpu_set_t *);
int sched_setscheduler(pid_t, int, const struct sched_param *);

#endif
