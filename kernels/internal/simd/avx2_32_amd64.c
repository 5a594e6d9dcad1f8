//go:build !baseline

#define AVX2
#define DOUBLE 0
#define ENTRIES ub_avx2_32
#include "build.h"
