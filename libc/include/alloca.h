#ifndef _SMPLAB_ALLOCA_H
#define _SMPLAB_ALLOCA_H

#define alloca(bytes) __builtin_alloca(bytes)

#endif
