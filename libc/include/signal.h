#ifndef _SMPLAB_SIGNAL_H
#define _SMPLAB_SIGNAL_H

#include <sys/types.h>

typedef int sig_atomic_t;

#define SIGINT 2
#define SIGABRT 6
#define SIGUSR1 10
#define SIGUSR2 12
#define SIGPIPE 13
#define SIGALRM 14
#define SIGTERM 15
#define SIG_DFL ((void (*)(int))0)
#define SIG_IGN ((void (*)(int))1)
#define SIG_ERR ((void (*)(int))-1)

/* No signal ever comes. */
void (*signal(int, void (*)(int)))(int);

#endif
