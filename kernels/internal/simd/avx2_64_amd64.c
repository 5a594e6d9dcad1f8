//go:build !baseline

#define AVX2
#define DOUBLE 1
#define ENTRIES ub_avx2_64
#include "build.h"
