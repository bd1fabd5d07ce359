/* Bounds on what a model `report`s. Its own network has no constraint on a report, so the other
 * bounds and the proof of a solution are what they would be without it. Each group of reports has a
 * second network, in which they equal their terms. The second network starts from the first one's
 * bounds, and its search has faces only for the reports.
 *
 * An equation in the model's own network would cut off the solutions where the reported term is
 * undefined, and would be one more to prove. */
#pragma once

#include "engine/schedule/batch.h"
#include "interfaces/library/handles.h"

typedef struct {
    supinf_state *copy;
    Searcher searcher;
    const Network *searched; /* NULL until the searcher has started */
} ReportGroup;

/* Starts zeroed, and does nothing for a model without reports. */
typedef struct {
    Arena arena;
    supinf_state *state;
    ARRAY(ReportGroup) groups;
    unsigned threads;
} Reporter;

/* All but `reporter_free` need our floating-point mode, and fail through `failure`. With
 * `has_edits` it takes over the state's params and changes; without, it is for rows. */
void reporter_start(Reporter *reporter, supinf_state *state, Failure *failure, unsigned threads,
                    bool has_edits);
/* Fills in the reports of each row that is not inconsistent. */
void reporter_fill_rows(Reporter *reporter, const Rows *rows, supinf_quality *qualities);
/* The group in which these two unknowns can be paved, once it has the box. NULL if there is none.
 */
ReportGroup *reporter_group_with(Reporter *reporter, const supinf_interval *box, size_t x,
                                 size_t y);
void reporter_free(Reporter *reporter);

/* `report_state` fills in the state's own reports, and `report_boxes` the reports of some boxes.
 * Each follows a run that has ended with `status`, keeps to its clock, and returns how it ends now.
 */
supinf_status report_state(supinf_state *state, supinf_level level, supinf_status status,
                           supinf_error *error);
supinf_status report_boxes(supinf_state *state, supinf_level level, supinf_interval *boxes,
                           size_t count, supinf_status status, supinf_error *error);
