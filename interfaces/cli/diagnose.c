#include "diagnose.h"

#include <inttypes.h>
#include <stdio.h>

void print_cycle(void *context, const supinf_cycle *cycle) {
    const Trace *trace = context;
    fprintf(stderr,
            "cycle %" PRIu64
            ": %s run %zu, values changed %zu, listed next %zu, guards waiting %zu\n",
            cycle->number, cycle->released_guards ? "guards" : "blocks", cycle->blocks,
            cycle->changed_values, cycle->next_blocks, cycle->waiting_guards);
    for (size_t i = 0; i < cycle->changed_count; i++) {
        const supinf_interval bounds = supinf_bounds(trace->state, cycle->changed[i]);
        const supinf_text name = trace->layout->unknowns[cycle->changed[i]];
        if (bounds.lo > bounds.hi) {
            fputs("  inconsistent\n", stderr);
            return;
        }
        char lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
        supinf_format_lower(bounds.lo, ALL_DIGITS, lo);
        supinf_format_upper(bounds.hi, ALL_DIGITS, hi);
        fprintf(stderr, "  %.*s in [%s, %s]\n", (int)name.length, name.start, lo, hi);
    }
}

void print_conflict(const supinf_conflict *conflict, const Layout *layout) {
    enum { MOST_SHOWN = 30 };
    fputs(layout->confidence.used ? "supinf: no solution at that confidence"
                                  : "supinf: no solution",
          stderr);
    if (conflict->unknown < layout->unknown_count) {
        const supinf_text name = layout->unknowns[conflict->unknown];
        fprintf(stderr, ": the bounds of '%.*s' cross", (int)name.length, name.start);
    }
    fputs(conflict->minimal ? ". These lines conflict:\n"
                            : ". The conflict is among these lines:\n",
          stderr);
    for (size_t i = 0; i < conflict->count && i < MOST_SHOWN; i++) {
        const supinf_cause *cause = conflict->causes[i];
        fprintf(stderr, "%s:%zu: %.200s\n", cause->file, cause->line, cause->text);
    }
    if (conflict->count > MOST_SHOWN)
        fprintf(stderr, "and %zu more\n", conflict->count - MOST_SHOWN);
    if (layout->round_count)
        fputs("More rounds may be wrong than 'tolerate' allows. To find how many, tolerate an int "
              "unknown and minimize it.\n",
              stderr);
}
