#ifndef _SMPLAB_UNISTD_H
#define _SMPLAB_UNISTD_H

#include <getopt.h>
#include <sys/types.h>

#define STDIN_FILENO 0
#define STDOUT_FILENO 1
#define STDERR_FILENO 2
#define _SC_PAGESIZE 30
#define _SC_PAGE_SIZE 30
#define _SC_NPROCESSORS_CONF 83
#define _SC_NPROCESSORS_ONLN 84
#define _SC_LEVEL1_DCACHE_LINESIZE 190

unsigned sleep(unsigned);
int usleep(useconds_t);
long sysconf(int);
int getpagesize(void);
pid_t getpid(void);
pid_t gettid(void);
ssize_t write(int, const void *, size_t);
long syscall(long, ...);
_Noreturn void _exit(int);

#endif
