#include "signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#include "arguments.h"

static void (*_Atomic cancel_run)(void *handle);
static void *_Atomic running;
static atomic_llong first_signal_ms; /* zero before it */

static void interrupt(int number) {
    (void)number;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long long ms = 1 + now.tv_sec * 1000LL + now.tv_nsec / 1000000;
    const bool repeated = first_signal_ms;
    if (!repeated) first_signal_ms = ms;
    if (repeated ? ms - first_signal_ms > 1000 : !running) _exit(EXIT_STOPPED);
    if (running) cancel_run(running);
}

void catch_signals(void) {
    const struct sigaction action = {.sa_handler = interrupt};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* Then the write fails, and is reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static void give_up(int number) {
    static const char message[] = "supinf: the time ran out while the model was being compiled\n";
    (void)number;
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _exit(EXIT_STOPPED);
}

void give_up_after(double seconds) {
    signal(SIGALRM, give_up);
    alarm(seconds < 1e9 ? (unsigned)seconds + 2 : 0);
}

void cancel_on_signal(void (*cancel)(void *handle), void *handle) {
    if (cancel) cancel_run = cancel;
    running = handle;
}
