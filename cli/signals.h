/* Ctrl-C and SIGTERM. They cancel the running state, so that its bounds so far are printed. While
 * none is running, or if the first has not worked within a second, they end the program. */
#pragma once

#include "supinf.h"

void catch_signals(void);
/* NULL when the run is over. */
void cancel_on_signal(supinf_state *state);
