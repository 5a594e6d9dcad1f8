/* What Go and the builds of the kernels agree on. */
#ifndef UNBRAID_ABI_H
#define UNBRAID_ABI_H

#include <stddef.h>
#include <stdint.h>

/* The arguments of a bodies.Call. Go pins the memory behind the addresses. */
typedef struct {
    uintptr_t buffer[16], table, constants;
    ptrdiff_t size[12], span, board; /* the last is the vectors before g.work in a workspace */
    double number[8];
} ub_args;

/* The tasks first to last - 1, and the same again a stride further on, in so many runs. Step is the iteration's. */
typedef struct {
    ptrdiff_t first, last, runs, stride, step;
} ub_tasks;

typedef void (*ub_function)(const ub_args *args, uintptr_t work, ub_tasks tasks);

/* A build's kernels, ending with a null name. A name is a body's, then its fixed sizes: "posterior/3/4". */
typedef struct {
    const char *name;
    ub_function function;
} ub_entry;

/* Runs tasks with denormals flushed to zero. */
void ub_run(ub_function function, const ub_args *args, uintptr_t work, ub_tasks tasks);

#endif
