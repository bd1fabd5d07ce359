/* Whether a thread has to share its processor with another program. Where threads take turns, one
 * that does holds the others up for a time slice at each turn, and had better stand aside. */
#pragma once

#include <stdbool.h>

/* Ready when zeroed, and for one thread. */
typedef struct {
    double since, used; /* the time, and the thread's processor time then */
    long preemptions;
    bool was_short; /* of time, in the last stretch; one such stretch happens on an idle machine */
} Crowding;

/* Cheap enough to ask after every task. After a pause, start again from zero. */
bool is_crowded(Crowding *crowding);
