#include "abi.h"

/* A denormal operand costs some CPUs over a hundred cycles. The mode is the thread's, so it is put back. */
#if defined(__x86_64__)
#define FLUSH 0x8040u
static uint64_t get_mode(void) { return __builtin_ia32_stmxcsr(); }
static void set_mode(uint64_t mode) { __builtin_ia32_ldmxcsr((unsigned)mode); }
#elif defined(__aarch64__)
#define FLUSH (1u << 24)
static uint64_t get_mode(void) {
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static void set_mode(uint64_t mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode)); }
#else
#define FLUSH 0u
static uint64_t get_mode(void) { return 0; }
static void set_mode(uint64_t mode) { (void)mode; }
#endif

void ub_run(ub_function function, const ub_args *args, uintptr_t work, ub_tasks tasks) {
    uint64_t mode = get_mode();
    set_mode(mode | FLUSH);
    function(args, work, tasks);
    set_mode(mode);
}
