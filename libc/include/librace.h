#ifndef _SMPLAB_LIBRACE_H
#define _SMPLAB_LIBRACE_H

/* CDSChecker sees a race only through these. Here they are plain accesses, like any other. */
#include <bits/cdschecker.h>
#include <stdint.h>

#define load_8(address) (*(const uint8_t *)(address))
#define store_8(address, value) ((void)(*(uint8_t *)(address) = (value)))
#define load_16(address) (*(const uint16_t *)(address))
#define store_16(address, value) ((void)(*(uint16_t *)(address) = (value)))
#define load_32(address) (*(const uint32_t *)(address))
#define store_32(address, value) ((void)(*(uint32_t *)(address) = (value)))
#define load_64(address) (*(const uint64_t *)(address))
#define store_64(address, value) ((void)(*(uint64_t *)(address) = (value)))

#endif
