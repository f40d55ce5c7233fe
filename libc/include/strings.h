#ifndef _SMPLAB_STRINGS_H
#define _SMPLAB_STRINGS_H

#include <stddef.h>

void bzero(void *, size_t);
void bcopy(const void *, void *, size_t);
int bcmp(const void *, const void *, size_t);
int strcasecmp(const char *, const char *);
int strncasecmp(const char *, const char *, size_t);
int ffs(int);
int ffsl(long);
int ffsll(long long);

#endif
