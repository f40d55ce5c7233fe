#ifndef _SMPLAB_GETOPT_H
#define _SMPLAB_GETOPT_H

/* A program has no arguments, so there is never an option. */
#define optarg ((char *)0)
#define optind 1
#define optopt 0

int getopt(int, char *const *, const char *);

#endif
