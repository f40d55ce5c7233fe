#ifndef _SMPLAB_SYS_SYSCALL_H
#define _SMPLAB_SYS_SYSCALL_H

#define SYS_sched_yield 158
#define SYS_gettid 224
#define SYS_futex 240
#define __NR_sched_yield SYS_sched_yield
#define __NR_gettid SYS_gettid
#define __NR_futex SYS_futex

#endif
