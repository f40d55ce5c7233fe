#ifndef _SMPLAB_MODEL_ASSERT_H
#define _SMPLAB_MODEL_ASSERT_H

#include <assert.h>
#include <bits/cdschecker.h>

#define MODEL_ASSERT(condition) ((condition) ? (void)0 : __assert_fail(#condition, 0, 0, 0))

#endif
