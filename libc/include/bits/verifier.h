#ifndef _SMPLAB_BITS_VERIFIER_H
#define _SMPLAB_BITS_VERIFIER_H

/* What the headers of GenMC and Dartagnan share with SV-COMP. */
void __VERIFIER_assume(int);
int __VERIFIER_nondet_int(void);

void __VERIFIER_loop_begin(void);
void __VERIFIER_spin_start(void);
void __VERIFIER_spin_end(int);

#endif
