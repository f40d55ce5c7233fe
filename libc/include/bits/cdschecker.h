#ifndef _SMPLAB_BITS_CDSCHECKER_H
#define _SMPLAB_BITS_CDSCHECKER_H

/* A program written for CDSChecker starts at user_main, and joins a thread with no result. */
#include <threads.h>

#define user_main main
#define __THRD_JOIN(thread, result, ...) (thrd_join)(thread, result)
#define thrd_join(...) __THRD_JOIN(__VA_ARGS__, 0, 0)

#endif
