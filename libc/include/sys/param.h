#ifndef _SMPLAB_SYS_PARAM_H
#define _SMPLAB_SYS_PARAM_H

#include <endian.h>
#include <limits.h>
#include <sys/types.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define howmany(size, unit) (((size) + (unit) - 1) / (unit))
#define roundup(size, unit) (howmany(size, unit) * (unit))
#define powerof2(size) (((size) & ((size) - 1)) == 0)

#endif
