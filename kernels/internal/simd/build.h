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
#include "turn.h"

#include "../bodies/common.h"

#include "entries.h"

/* Every variant costs compile time, so the builds that few people run do without. */
#if DOUBLE || (defined(__x86_64__) && VECTOR_BYTES == 16)
#define EVERY_ENTRY(K) GENERAL(K)
#else
#define EVERY_ENTRY(K) GENERAL(K) VARIANTS(K)
#endif

/* So many arguments of one kind, from number i on. */
#define BUFFERS1(i) (scalar *)args.buffer[i]
#define BUFFERS2(i) BUFFERS1(i), BUFFERS1(i + 1)
#define BUFFERS4(i) BUFFERS2(i), BUFFERS2(i + 2)
#define SIZES1(i) args.size[i]
#define SIZES2(i) SIZES1(i), SIZES1(i + 1)
#define SIZES4(i) SIZES2(i), SIZES2(i + 2)
#define SCALARS1(i) (scalar)args.number[i]
#define SCALARS2(i) SCALARS1(i), SCALARS1(i + 1)
#define SCALARS4(i) SCALARS2(i), SCALARS2(i + 2)

/* An entry point runs a body over a range of tasks. With a `stack` of so many reals the workspace is local, where the
 * compiler can hold it in registers; with 0 it is the one that Go passes. */
#define DEFINE(id, name, stack, body, ...) \
    static void id(const ub_args *shared, uintptr_t work, ub_tasks tasks) { \
        const ub_args args = *shared; /* no store can alias a copy */ \
        real local[stack + 1]; \
        group g = {tasks.step, args.span, (const int32_t *)args.table, (const scalar *)args.constants, \
                   stack ? local : (real *)work + args.board, (scalar *)work}; \
        for (idx run = 0; run < tasks.runs; run++) \
            for (idx task = tasks.first; task < tasks.last; task++) \
                body(g, run * tasks.stride + task, __VA_ARGS__); \
    }
#define LIST(id, name, ...) {name, id},

EVERY_ENTRY(DEFINE)

const ub_entry ENTRIES[] = {EVERY_ENTRY(LIST){0, 0}};

#if defined(__clang__) && (defined(AVX512) || defined(AVX2))
#pragma clang attribute pop
#endif
