/* For programs written for Dartagnan. Its own header works here too, and is used if -I leads to it. */
#if __has_include_next(<dat3m.h>)
#include_next <dat3m.h>
#elif !defined _SMPLAB_DAT3M_H
#define _SMPLAB_DAT3M_H

#include <bits/verifier.h>

void __VERIFIER_assert(int);
_Bool __VERIFIER_nondet_bool(void);
unsigned __VERIFIER_nondet_uint(void);
unsigned __VERIFIER_tid(void);
void __VERIFIER_loop_bound(int);

#define await_while(condition) while (condition)

#endif
