/* supinf bound --by: one run for each group of rows. The library shares the groups among threads
 * and ranks, and delivers their texts in order. */
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "bound.h"
#include "commands.h"
#include "overwrite.h"
#include "signals.h"
#include "stats.h"
#include "survey.h"

typedef struct {
    const Arguments *arguments;
    supinf_groups *groups;
    supinf_text column;
    Output output;
    Survey survey;
    ResultWriter *write_row; /* puts a group's text, or its record for the survey */
    Output *destination;     /* of what that has put */
    Ranks *ranks;            /* NULL when this process runs alone */
    Session first;           /* for the names in the header; it has no state */
    supinf_state *settings;  /* of an empty model, since it may be that no group can be loaded */
    atomic_bool has_faults;
} GroupReport;

/* A row of a table has a column for each unknown of the header. */
static bool fits_header(const GroupReport *report, const Layout *layout) {
    const Layout *first = &report->first.layout;
    if (report->arguments->worst)
        return survey_fits(&report->survey, layout->network) &&
               (layout->confidence.level > 0) == (first->confidence.level > 0);
    if (!report->first.writer->header) return true;
    bool fits = layout->unknown_count == first->unknown_count &&
                (layout->confidence.level > 0) == (first->confidence.level > 0) &&
                (layout->has_rounds == first->has_rounds || !layout->round_count);
    for (size_t i = 0; i < layout->unknown_count && fits; i++)
        fits =
            layout->unknowns[i].length == first->unknowns[i].length &&
            !memcmp(layout->unknowns[i].start, first->unknowns[i].start, first->unknowns[i].length);
    return fits;
}

static void describe_group(const GroupReport *report, Session *session,
                           const supinf_network *network) {
    session_describe(session, report->arguments, network);
    session_name_unknowns(session);
    session->layout.columns = &report->column;
    session->layout.column_count = 1;
    if (needs_survey(report->arguments)) session->layout.survey = &report->survey;
}

/* A group's state is either still to be bounded, or has converged and has a quality. */
typedef struct {
    supinf_state *fresh;
    const supinf_state *bounded;
    const supinf_quality *quality;
} GroupState;

static supinf_status bound_group(const GroupReport *report, GroupState state, Result heading,
                                 Buffer *text, supinf_error *error) {
    Session session;
    describe_group(report, &session,
                   supinf_state_network(state.fresh ? state.fresh : state.bounded));
    supinf_status status = SUPINF_BAD_INPUT;
    if (fits_header(report, &session.layout)) {
        session.layout.has_rounds = report->first.layout.has_rounds;
        session.state = state.fresh;
        if (state.fresh) {
            status = bound_and_write(&session, heading, report->write_row, text, error);
        } else {
            heading.status = status = SUPINF_OK;
            heading.quality = state.quality;
            write_bounds(&session, state.bounded, heading, report->write_row, text);
        }
        session.state = NULL; /* the library frees it */
    } else {
        snprintf(error->message, sizeof error->message,
                 "error: it has other unknowns or rounds than the first group; use --format json%s",
                 report->arguments->worst ? " without --worst" : "");
    }
    session_free(&session);
    return status;
}

/* Returns a Buffer with the group's text. */
static void *format_group(GroupReport *report, size_t group, GroupState state,
                          const supinf_error *fault) {
    const char *name = supinf_group_name(report->groups, group);
    const supinf_text cell = {name, strlen(name)};
    Result heading = {.cells = &cell,
                      .is_group = true,
                      .group = group,
                      .quality = &(supinf_quality){0, SUPINF_NOT_SEARCHED, false}};
    Buffer *text = allocate(1, sizeof *text);
    supinf_error error;
    const supinf_status status =
        fault ? fault->status : bound_group(report, state, heading, text, &error);
    if (status <= SUPINF_STOPPED) return text;
    report->has_faults = true;
    heading.status = status;
    heading.fault = fault ? fault->message : error.message;
    fprintf(stderr, "supinf: %s %s: %s\n", report->arguments->by, name, heading.fault);
    report->write_row(text, &report->first.layout, &heading);
    return text;
}

static void *run_group(void *context, size_t group, supinf_state *state,
                       const supinf_error *fault) {
    return format_group(context, group, (GroupState){.fresh = state}, fault);
}

static void *read_group(void *context, size_t group, const supinf_state *state,
                        const supinf_quality *quality) {
    return format_group(context, group, (GroupState){NULL, state, quality}, NULL);
}

static void write_group(void *context, size_t group, void *text) {
    GroupReport *report = context;
    if (report->ranks)
        ranks_deliver(report->ranks, &(supinf_rows){.first = group, .count = 1}, text);
    else if (!output_write(report->destination, text))
        supinf_cancel(report->settings);
    buffer_free(text);
    free(text);
}

/* Returns the network that names the columns, or NULL. */
static supinf_network *write_header(GroupReport *report) {
    supinf_network *network = NULL;
    for (size_t group = 0; !network && group < supinf_group_count(report->groups); group++)
        supinf_load_group(report->groups, group, &network, NULL);
    for (size_t i = 0; supinf_warning(network, i) && !ranks_is_helper(); i++)
        fprintf(stderr, "%s\n", supinf_warning(network, i));
    if (supinf_param_count(network))
        die("%s has the param '%s', which --by cannot fill; make it a column of a table",
            report->arguments->model, supinf_param_name(network, 0));
    describe_group(report, &report->first, network);
    report->write_row = report->first.writer->row;
    report->destination = &report->output;
    if (needs_survey(report->arguments)) {
        survey_open(&report->survey, &report->first, report->groups, &report->output);
        report->write_row = put_record;
        report->destination = &report->survey.inlet;
    }
    Buffer text = {0};
    if (report->first.writer->header && !report->arguments->worst)
        report->first.writer->header(&text, &report->first.layout);
    output_write(&report->output, &text);
    buffer_free(&text);
    return network;
}

static void cancel(void *state) {
    supinf_cancel(state);
}

static supinf_status visit_all(GroupReport *report, supinf_error *error) {
    supinf_set_timeout(report->settings, seconds_left(report->arguments));
    cancel_on_signal(cancel, report->settings);
    const supinf_status status = supinf_bound_groups(
        report->settings, report->groups, &(supinf_group_visitor){report, run_group, write_group},
        report->arguments->clusters ? NULL : read_group, error);
    cancel_on_signal(NULL, NULL);
    if (status != SUPINF_OK || !report->has_faults) return status;
    *error =
        (supinf_error){SUPINF_BAD_INPUT,
                       .message = "supinf: a group could not be run; the other results are valid"};
    return SUPINF_BAD_INPUT;
}

ExitCode run_groups(const Arguments *arguments) {
    static GroupReport report;
    supinf_error error;
    give_up_after(arguments->timeout);
    supinf_status status = supinf_groups_new(arguments->model, arguments->by, arguments->options,
                                             &report.groups, &error);
    if (status != SUPINF_OK) return conclude(status, &error);
    for (size_t i = 0; supinf_groups_file(report.groups, i); i++)
        protect_input(arguments, supinf_groups_file(report.groups, i));
    report.arguments = arguments;
    report.column = (supinf_text){arguments->by, strlen(arguments->by)};
    report.output = output_open(ranks_is_helper() ? "/dev/null" : arguments->output);
    supinf_network *first = write_header(&report), *empty;
    status = supinf_load_text("", arguments->model, NULL, &empty, &error);
    if (status != SUPINF_OK) die("%s", error.message);
    report.settings = state_for(arguments, empty);
    give_up_after(INFINITY);
    report.ranks = ranks_open(arguments, supinf_groups_fingerprint(report.groups), report.settings,
                              report.destination);
    status = ranks_close(report.ranks, visit_all(&report, &error), &error);
    const supinf_status ending = status == SUPINF_STOPPED ? status : SUPINF_OK;
    if (needs_survey(arguments)) survey_close(&report.survey, ending);
    output_close(&report.output, ending);
    if (status == SUPINF_STOPPED && !ranks_is_helper())
        fprintf(stderr, "supinf: of the %zu groups, any that had not begun are missing\n",
                supinf_group_count(report.groups));
    if (arguments->stats) print_stats(report.settings);
    supinf_state_free(report.settings);
    supinf_network_free(empty);
    session_free(&report.first);
    supinf_network_free(first);
    supinf_groups_free(report.groups);
    return conclude(status, &error);
}
