#ifndef _SMPLAB_SYS_TYPES_H
#define _SMPLAB_SYS_TYPES_H

#include <stddef.h>
#include <stdint.h>
#include <sys/cdefs.h>

typedef int ssize_t, pid_t, clockid_t;
typedef unsigned uid_t, gid_t, mode_t, useconds_t;
typedef long off_t, time_t, clock_t, suseconds_t;
typedef unsigned long pthread_t;

typedef unsigned char u_char, u_int8_t;
typedef unsigned short u_short, ushort, u_int16_t;
typedef unsigned u_int, uint, u_int32_t;
typedef unsigned long u_long, ulong;
typedef unsigned long long u_int64_t;

#endif
