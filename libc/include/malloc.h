#ifndef _SMPLAB_MALLOC_H
#define _SMPLAB_MALLOC_H

#include <stdlib.h>

void *memalign(size_t, size_t);

#endif
