/* A guard's test may be true of wide bounds and false of narrow ones, so a block with a guard node
 * runs only at quiescence. Between cycles, such blocks are moved from the update list to a list
 * that waits, and they come back in each run that has nothing else listed. */
#pragma once

#include "engine/network/network.h"
#include "engine/schedule/update_list.h"

typedef struct {
    UpdateList *blocks;
    LaneMask *lanes_of; /* for each block, the runs that list it; NULL where there is one run */
} BlockList;

/* The mask of runs, where there is only one. */
enum { ONLY_RUN = 1 };

/* Moves the listed guards to `waiting`. Returns the runs that still have a block listed. */
LaneMask hold_guards(const Network *network, BlockList listed, BlockList waiting);

typedef struct {
    LaneMask listed;   /* the runs that have a block for the coming cycle */
    LaneMask released; /* the runs in which the listed blocks are released guards */
} Scheduled;

/* Holds the listed guards, and lists the waiting ones in each `running` run that is quiescent. */
Scheduled schedule_guards(const Network *network, BlockList listed, BlockList waiting,
                          LaneMask running);
