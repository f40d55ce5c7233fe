#ifndef _SMPLAB_IMMINTRIN_H
#define _SMPLAB_IMMINTRIN_H

/* What locks use of x86's intrinsics. There are no vectors. */
#include <stdlib.h>

unsigned long long __smplab_cycles(void);

#define _mm_pause() ((void)0)
#define _mm_prefetch(address, hint) ((void)(address))
#define _mm_mfence() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#define _mm_lfence() __atomic_thread_fence(__ATOMIC_ACQUIRE)
#define _mm_sfence() __atomic_thread_fence(__ATOMIC_RELEASE)
#define _mm_malloc(bytes, align) aligned_alloc(align, bytes)
#define _mm_free free
#define __rdtsc __smplab_cycles
#define _rdtsc __smplab_cycles

#endif
