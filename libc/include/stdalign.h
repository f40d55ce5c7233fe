#ifndef _SMPLAB_STDALIGN_H
#define _SMPLAB_STDALIGN_H

#define alignas _Alignas
#define alignof _Alignof

#endif
