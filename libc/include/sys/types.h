#ifndef _SMPLAB_SYS_TYPES_H
#define _SMPLAB_SYS_TYPES_H

#include <stddef.h>
#include <stdint.h>

typedef int ssize_t;

#endif
