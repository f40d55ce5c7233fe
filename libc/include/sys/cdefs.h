#ifndef _SMPLAB_SYS_CDEFS_H
#define _SMPLAB_SYS_CDEFS_H

#define __BEGIN_DECLS
#define __END_DECLS
#define __THROW
#define __P(parameters) parameters
#define __CONCAT(first, second) first##second
#define __STRING(text) #text
#define __glibc_likely(condition) __builtin_expect(condition, 1)
#define __glibc_unlikely(condition) __builtin_expect(condition, 0)
#ifndef __always_inline
#define __always_inline __inline __attribute__((__always_inline__))
#endif

#endif
