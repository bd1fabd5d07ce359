/* Ctrl-C and SIGTERM. They cancel the run, so that its results so far are printed. While
 * none is running, or if the first has not worked within a second, they end the program. */
#pragma once

void catch_signals(void);
/* Both NULL when the run is over. */
void cancel_on_signal(void (*cancel)(void *handle), void *handle);
/* For what cannot be cancelled: exits a second or two after `seconds` have passed. INFINITY calls
 * it off. */
void give_up_after(double seconds);
