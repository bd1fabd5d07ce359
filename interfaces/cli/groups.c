/* supinf bound --by: one run for each group of rows. Threads and ranks claim groups one at a time,
 * and their texts are written in order. */
#include <math.h>
#include <omp.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bound.h"
#include "commands.h"
#include "coordinator.h"
#include "overwrite.h"
#include "signals.h"

typedef struct {
    const Arguments *arguments;
    supinf_groups *groups;
    supinf_text column;
    Output output;
    Ranks *ranks;            /* NULL when this process runs alone */
    Coordinator coordinator; /* for then */
    unsigned threads, threads_of_run;
    Session first; /* for the names in the header; it has no state if no group could be loaded */

    supinf_state *_Atomic running[SUPINF_MAX_THREADS];
    atomic_int cancelling; /* signal handlers that may be looking at those */
    atomic_bool is_stopped;
    atomic_size_t faults;
    atomic_uint_least64_t boxes;
} Job;

static void cancel_all(void *context) {
    Job *job = context;
    job->is_stopped = true;
    job->cancelling++;
    for (unsigned i = 0; i < job->threads; i++) supinf_cancel(job->running[i]);
    job->cancelling--;
}

/* A row of a table has a column for each unknown of the header. */
static bool fits_header(const Job *job, const Layout *layout) {
    const Layout *first = &job->first.layout;
    if (!job->first.writer->header) return true;
    bool fits = layout->unknown_count == first->unknown_count &&
                (layout->has_rounds == first->has_rounds || !layout->round_count);
    for (size_t i = 0; i < layout->unknown_count && fits; i++)
        fits =
            layout->unknowns[i].length == first->unknowns[i].length &&
            !memcmp(layout->unknowns[i].start, first->unknowns[i].start, first->unknowns[i].length);
    return fits;
}

static void describe_group(const Job *job, Session *session, const supinf_network *network) {
    session_describe(session, job->arguments, network);
    session_name_unknowns(session);
    session->layout.columns = &job->column;
    session->layout.column_count = 1;
}

static supinf_status bound_group(Job *job, const supinf_network *network, Result heading,
                                 Buffer *text, supinf_error *error) {
    Session session;
    describe_group(job, &session, network);
    supinf_status status = SUPINF_BAD_INPUT;
    if (fits_header(job, &session.layout)) {
        session.layout.has_rounds = job->first.layout.has_rounds;
        session.state = state_for(job->arguments, network);
        supinf_set_threads(session.state, job->threads_of_run);
        job->running[omp_get_thread_num()] = session.state;
        if (job->is_stopped) supinf_cancel(session.state);
        status = bound_and_write(&session, heading, session.writer->row, text, error);
        job->running[omp_get_thread_num()] = NULL;
        while (job->cancelling) sched_yield();
        job->boxes += supinf_boxes(session.state);
    } else {
        snprintf(error->message, sizeof error->message,
                 "error: it has other unknowns or rounds than the first group; use --format json");
    }
    session_free(&session);
    return status;
}

static void run_group(Job *job, size_t group) {
    const char *name = supinf_group_name(job->groups, group);
    const supinf_text cell = {name, strlen(name)};
    Result heading = {.cells = &cell,
                      .is_group = true,
                      .quality = &(supinf_quality){0, SUPINF_NOT_SEARCHED, false}};
    Buffer text = {0};
    supinf_network *network;
    supinf_error error;
    supinf_status status = supinf_load_group(job->groups, group, &network, &error);
    if (status == SUPINF_OK) status = bound_group(job, network, heading, &text, &error);
    supinf_network_free(network);
    if (status == SUPINF_STOPPED) job->is_stopped = true;
    if (status > SUPINF_STOPPED) {
        job->faults++;
        fprintf(stderr, "supinf: %s %s: %s\n", job->arguments->by, name, error.message);
        heading.status = status;
        heading.fault = error.message;
        job->first.writer->row(&text, &job->first.layout, &heading);
    }
    if (job->ranks)
        ranks_deliver(job->ranks, &(supinf_rows){.first = group, .count = 1}, &text);
    else
        coordinator_add_piece(&job->coordinator, (Piece){group, group + 1, text}),
            text = (Buffer){0};
    buffer_free(&text);
}

static size_t claim_group(Job *job) {
    if (seconds_left(job->arguments) <= 0) job->is_stopped = true;
    if (job->is_stopped) return SUPINF_NOT_FOUND;
    if (job->ranks) return ranks_claim(job->ranks, 1);
    size_t group;
    while ((group = coordinator_claim(&job->coordinator, 1, true)) == ASK_LATER) usleep(500);
    return group;
}

/* Returns the network that names the columns, or NULL. */
static supinf_network *write_header(Job *job) {
    supinf_network *network = NULL;
    for (size_t group = 0; !network && group < supinf_group_count(job->groups); group++)
        supinf_load_group(job->groups, group, &network, NULL);
    for (size_t i = 0; supinf_warning(network, i) && !ranks_is_helper(); i++)
        fprintf(stderr, "%s\n", supinf_warning(network, i));
    if (supinf_param_count(network))
        die("%s has the param '%s', which --by cannot fill; make it a column of a table",
            job->arguments->model, supinf_param_name(network, 0));
    describe_group(job, &job->first, network);
    Buffer text = {0};
    if (job->first.writer->header) job->first.writer->header(&text, &job->first.layout);
    output_write(&job->output, &text);
    buffer_free(&text);
    return network;
}

/* With too few groups for the threads, those share each run instead. */
static void run_all(Job *job) {
    const size_t count = supinf_group_count(job->groups);
    const unsigned threads = job->ranks && ranks_threads(job->ranks) ? ranks_threads(job->ranks)
                             : job->arguments->threads               ? job->arguments->threads
                                                                     : supinf_usual_threads();
    job->threads = count < threads ? 1 : threads;
    job->threads_of_run = count < threads ? threads : 1;
    cancel_on_signal(cancel_all, job);
#pragma omp parallel num_threads(job->threads)
    for (size_t group; (group = claim_group(job)) < count;) run_group(job, group);
    cancel_on_signal(NULL, NULL);
}

ExitCode run_groups(const Arguments *arguments) {
    static Job job = {.coordinator.lock = PTHREAD_MUTEX_INITIALIZER};
    supinf_error error;
    give_up_after(arguments->timeout);
    supinf_status status =
        supinf_groups_new(arguments->model, arguments->by, arguments->options, &job.groups, &error);
    if (status != SUPINF_OK) return conclude(status, &error);
    for (size_t i = 0; supinf_groups_file(job.groups, i); i++)
        protect_input(arguments, supinf_groups_file(job.groups, i));
    job.arguments = arguments;
    job.column = (supinf_text){arguments->by, strlen(arguments->by)};
    job.output = output_open(ranks_is_helper() ? "/dev/null" : arguments->output);
    job.coordinator.output = &job.output;
    supinf_network *first = write_header(&job);
    give_up_after(INFINITY);
    job.ranks = ranks_open(arguments, supinf_groups_fingerprint(job.groups), NULL, &job.output);
    run_all(&job);

    error =
        (supinf_error){SUPINF_BAD_INPUT,
                       .message = "supinf: a group could not be run; the other results are valid"};
    status = ranks_close(job.ranks,
                         job.is_stopped ? SUPINF_STOPPED
                         : job.faults   ? SUPINF_BAD_INPUT
                                        : SUPINF_OK,
                         &error);
    output_close(&job.output, status == SUPINF_STOPPED ? status : SUPINF_OK);
    if (status == SUPINF_STOPPED && !ranks_is_helper())
        fprintf(stderr, "supinf: of the %zu groups, any that had not begun are missing\n",
                supinf_group_count(job.groups));
    if (arguments->stats) fprintf(stderr, "supinf: %llu boxes\n", (unsigned long long)job.boxes);
    coordinator_free(&job.coordinator);
    session_free(&job.first);
    supinf_network_free(first);
    supinf_groups_free(job.groups);
    return conclude(status, &error);
}
