/* The states that run under another state's settings, and are cancelled with it. */
#pragma once

#include "supinf.h"

typedef struct Followers {
    unsigned count;
    supinf_state *_Atomic *states; /* [thread]: NULL between two runs */
} Followers;
