//go:build !baseline

#define AVX512
#define DOUBLE 0
#define ENTRIES ub_avx512_32
#include "build.h"
