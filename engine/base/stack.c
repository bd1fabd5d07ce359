#include "engine/base/stack.h"

#include <pthread.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <ucontext.h>
#include <unistd.h>

#include "engine/base/pages.h"

#if SANITIZED
#include <sanitizer/common_interface_defs.h>
#else
#define __sanitizer_start_switch_fiber(...)  /* NOLINT(*-reserved-identifier,cert-dcl*) */
#define __sanitizer_finish_switch_fiber(...) /* NOLINT(*-reserved-identifier,cert-dcl*) */
#endif

/* A borrowed stack costs only the pages that are touched. Its lowest are a guard. */
enum { NEEDED = 4 << 20, BORROWED = 16 << 20, GUARD = 1 << 16 };

typedef struct {
    uintptr_t low, high;
} Stack;

typedef struct {
    void (*work)(void *context);
    void *context;
    const void *callers_bottom;
    size_t callers_size;
} Call;

static _Thread_local Stack own; /* zero until it is known */
static _Thread_local Call *starting;

/* For the first thread, pthread_getattr_np would read a file. Its stack ends at the arguments of
 * the process, which take at most a quarter of it. */
static Stack stack_of_thread(void) {
    /* NOLINTNEXTLINE(*-reserved-identifier,cert-dcl*) */
    extern void *__libc_stack_end __attribute__((weak));
    struct rlimit limit;
    const uintptr_t here = (uintptr_t)__builtin_frame_address(0),
                    end = &__libc_stack_end ? (uintptr_t)__libc_stack_end : 0;
    if (here < end && end - here < NEEDED && !getrlimit(RLIMIT_STACK, &limit))
        return (Stack){
            end - (limit.rlim_cur < BORROWED ? limit.rlim_cur / 4 * 3 : (size_t)BORROWED / 4 * 3),
            end};
    pthread_attr_t attributes;
    void *low = NULL;
    size_t size = 1;
    if (!pthread_getattr_np(pthread_self(), &attributes)) {
        pthread_attr_getstack(&attributes, &low, &size);
        pthread_attr_destroy(&attributes);
    }
    return (Stack){(uintptr_t)low, (uintptr_t)low + size};
}

static void run_call(void) {
    Call *call = starting;
    __sanitizer_finish_switch_fiber(NULL, &call->callers_bottom, &call->callers_size);
    call->work(call->context);
    __sanitizer_start_switch_fiber(NULL, call->callers_bottom, call->callers_size);
}

/* Switching back restores the floating-point mode and the mask of signals. */
static __attribute__((noinline)) bool borrow_stack(Call call) {
    char *memory = mmap(NULL, BORROWED, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) return false;
    mprotect(memory, GUARD, PROT_NONE);
    ucontext_t caller, callee;
    getcontext(&callee);
    callee.uc_stack = (stack_t){.ss_sp = memory, .ss_size = BORROWED};
    callee.uc_link = &caller;
    makecontext(&callee, run_call, 0);
    const Stack outer = own;
    own = (Stack){(uintptr_t)memory + GUARD, (uintptr_t)memory + BORROWED};
    starting = &call;
    void *fake_stack = NULL;
    __sanitizer_start_switch_fiber(&fake_stack, memory, BORROWED);
    swapcontext(&caller, &callee);
    __sanitizer_finish_switch_fiber(fake_stack, NULL, NULL);
    (void)fake_stack;
    starting = NULL;
    own = outer;
    munmap(memory, BORROWED);
    return true;
}

/* A fibre's stack is not its thread's, and counts as having no room. */
bool with_room_on_stack(void (*work)(void *context), void *context) {
    if (!own.high) own = stack_of_thread();
    const uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    if (here < own.low + NEEDED || here > own.high)
        return borrow_stack((Call){.work = work, .context = context});
    work(context);
    return true;
}
