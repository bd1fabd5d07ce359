/* What `bound` says on standard error about how a run went. */
#pragma once

#include "report.h"

typedef struct {
    const supinf_state *state;
    const Layout *layout;
} Trace;

/* A supinf_tracer, whose context is a Trace. */
void print_cycle(void *context, const supinf_cycle *cycle);

void print_conflict(const supinf_conflict *conflict, const Layout *layout);
