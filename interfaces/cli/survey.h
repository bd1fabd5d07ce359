/* What --worst and --ply gather from all the groups of a run. Each group becomes a record of plain
 * bytes, which travels among threads and ranks as its text would, and so arrives in its turn. */
#pragma once

#include "cloud.h"
#include "session.h"

typedef struct Survey {
    Output inlet; /* takes the records */
    Output *output;
    const Session *first;
    const supinf_groups *groups;
    Buffer width_names;
    size_t width_count, arrived;
    Buffer kept; /* the records, for --worst */
    Cloud cloud;
    bool has_cloud;
} Survey;

static inline bool needs_survey(const Arguments *arguments) {
    return arguments->worst || arguments->ply;
}

/* `first` describes the first group that could be loaded. The survey must stay where it is. Exits
 * on a mistake in the arguments. */
void survey_open(Survey *survey, const Session *first, const supinf_groups *groups, Output *output);
/* Whether --worst has the right columns for a group's network. */
bool survey_fits(const Survey *survey, const supinf_network *network);
/* A ResultWriter that puts a group's record. */
void put_record(Buffer *buffer, const Layout *layout, const Result *result);
/* Writes the ranking and the cloud, after a run that has ended so. */
void survey_close(Survey *survey, supinf_status ending);
