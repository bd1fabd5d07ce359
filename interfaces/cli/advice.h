/* Why a run of `bound` ended loose, and what to try. */
#pragma once

#include "session.h"

/* One line for each thing that applies. There is none if the search converged, or did not run. */
void put_advice(Buffer *buffer, const Session *session, const Result *result);
