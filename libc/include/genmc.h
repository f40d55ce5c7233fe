#ifndef _SMPLAB_GENMC_H
#define _SMPLAB_GENMC_H

/* For programs written for GenMC, whose own header needs its own C library. */
#include <bits/verifier.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef unsigned long __VERIFIER_thread_t;

__VERIFIER_thread_t __VERIFIER_spawn(void *(*)(void *), void *);
__VERIFIER_thread_t __VERIFIER_spawn_symmetric(void *(*)(void *), void *, __VERIFIER_thread_t);
void *__VERIFIER_join(__VERIFIER_thread_t);
void __VERIFIER_join_symmetric(__VERIFIER_thread_t);

/* Each of these marks some code, to spare GenMC work. Here the code just runs. */
#define __VERIFIER_optional(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_local_write(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_final_write(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_helped_CAS(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_helping_CAS(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_speculative_read(...) ({ __VA_ARGS__; })
#define __VERIFIER_confirming_read(...) ({ __VA_ARGS__; })
#define __VERIFIER_confirming_CAS(...) ({ __VA_ARGS__; })
#define __VERIFIER_final_CAS(...) ({ __VA_ARGS__; })

/* A block that is retired is never freed, and a pass says so. */
typedef struct {
  int unused;
} __VERIFIER_hp_t, __VERIFIER_hazptr_t;

__VERIFIER_hp_t *__VERIFIER_hp_alloc(void);
void __VERIFIER_hp_retire(void *);
#define __VERIFIER_hp_protect(hazard, source) __atomic_load_n((void **)(source), __ATOMIC_ACQUIRE)
#define __VERIFIER_hp_clear(hazard) ((void)(hazard))
#define __VERIFIER_hp_free(hazard) ((void)(hazard))

#endif
