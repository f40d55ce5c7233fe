#ifndef _SMPLAB_THREADS_H
#define _SMPLAB_THREADS_H

#include <time.h>

#if __STDC_VERSION__ < 202311L
#define thread_local _Thread_local
#endif

enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };

typedef unsigned long thrd_t;
typedef int (*thrd_start_t)(void *);

int thrd_create(thrd_t *, thrd_start_t, void *);
int thrd_join(thrd_t, int *);
int thrd_detach(thrd_t);
_Noreturn void thrd_exit(int);
thrd_t thrd_current(void);
int thrd_equal(thrd_t, thrd_t);
int thrd_sleep(const struct timespec *, struct timespec *);
void thrd_yield(void);

typedef struct {
  unsigned owner, depth, unused, kind;
} mtx_t;
enum { mtx_plain, mtx_recursive, mtx_timed };

int mtx_init(mtx_t *, int);
void mtx_destroy(mtx_t *);
int mtx_lock(mtx_t *);
int mtx_trylock(mtx_t *);
int mtx_timedlock(mtx_t *, const struct timespec *);
int mtx_unlock(mtx_t *);

typedef struct {
  unsigned place;
} cnd_t;

int cnd_init(cnd_t *);
void cnd_destroy(cnd_t *);
int cnd_wait(cnd_t *, mtx_t *);
int cnd_timedwait(cnd_t *, mtx_t *, const struct timespec *);
int cnd_signal(cnd_t *);
int cnd_broadcast(cnd_t *);

typedef int once_flag;
#define ONCE_FLAG_INIT 0

void call_once(once_flag *, void (*)(void));

typedef unsigned tss_t;
typedef void (*tss_dtor_t)(void *);
#define TSS_DTOR_ITERATIONS 4

int tss_create(tss_t *, tss_dtor_t);
void tss_delete(tss_t);
int tss_set(tss_t, void *);
void *tss_get(tss_t);

#endif
