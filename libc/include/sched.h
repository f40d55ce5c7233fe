#ifndef _SMPLAB_SCHED_H
#define _SMPLAB_SCHED_H

int sched_yield(void);

#endif
