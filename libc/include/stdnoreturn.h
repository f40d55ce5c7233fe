#ifndef _SMPLAB_STDNORETURN_H
#define _SMPLAB_STDNORETURN_H

#define noreturn _Noreturn

#endif
