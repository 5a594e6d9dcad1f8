/* One build of every kernel. The including file defines DOUBLE, ENTRIES (the name of the table), and one of
 * AVX512, AVX2 and SIXTEEN, or none for the baseline of the architecture. */

#include "abi.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define TARGET(features) PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#else
#define TARGET(features) PRAGMA(GCC target(features))
#endif

#if defined(AVX512)
TARGET("avx512f,avx512dq,avx512vl,avx2,fma")
#define VECTOR_BYTES 64
#define INTRINSIC(name) X86(_mm512_##name)
#elif defined(AVX2)
TARGET("avx2,fma")
#define VECTOR_BYTES 32
#define INTRINSIC(name) X86(_mm256_##name)
#elif defined(SIXTEEN) /* AVX-512's widths on any CPU, for tests */
#pragma GCC diagnostic ignored "-Wpsabi"
#define VECTOR_BYTES 64
#elif defined(__x86_64__)
#define VECTOR_BYTES 16
#define INTRINSIC(name) X86(_mm_##name)
#elif defined(__aarch64__)
#define VECTOR_BYTES 16
#define INTRINSIC(name) ARM(v##name##q)
#else
#define VECTOR_BYTES 16
#endif

/* Stops the compiler from loading a value again for each use, which leaves a tile bound by loads. */
#if defined(AVX512) || defined(AVX2)
#define KEEP_IN_REGISTER(v) __asm__("" : "+v"(v))
#else
#define KEEP_IN_REGISTER(v) (void)v
#endif

#include "lanes.h"

#include "../bodies/common.h"
#include "../bodies/ldl.h"
#include "../bodies/posterior.h"
#include "../bodies/stereo.h"
#include "../bodies/mixing.h"
#include "../bodies/nmf.h"
#include "../bodies/bessel.h"
#include "../bodies/gig.h"
#include "../bodies/gains.h"
#include "../bodies/spatial.h"
#include "../bodies/masks.h"
#include "../bodies/diagonal.h"
#include "../bodies/iteration.h"
#include "../bodies/kalman.h"
#include "../bodies/tilted.h"
#include "../bodies/convolution.h"
#include "../bodies/features.h"
#include "../bodies/gradient.h"
#include "../bodies/stress.h"
#include "../bodies/fft.h"

#include "tiles.h"
#include "matmul.h"
#include "products.h"
#include "packed.h"
#include "transform.h"

#include "entries.h"

#if defined(__clang__) && (defined(AVX512) || defined(AVX2))
#pragma clang attribute pop
#endif
