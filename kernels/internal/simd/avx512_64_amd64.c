//go:build !baseline

#define AVX512
#define DOUBLE 1
#define ENTRIES ub_avx512_64
#include "build.h"
