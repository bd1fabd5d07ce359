#include "session.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "commands.h"
#include "diagnose.h"
#include "signals.h"
#include "stats.h"

static void name_stretch(const supinf_network *network, supinf_text *names, size_t first,
                         size_t end, Buffer *storage) {
    for (size_t i = first; i < end; i++) {
        size_t room = 64;
        while ((names[i].length =
                    supinf_unknown_name(network, i, buffer_room(storage, room), room)) >= room)
            room = names[i].length + 1;
        storage->length += names[i].length;
    }
    for (size_t i = first, offset = 0; i < end; offset += names[i++].length)
        names[i].start = storage->bytes + offset;
}

void session_name_unknowns(Session *session) {
    if (session->names) return;
    const supinf_network *network = session->layout.network;
    const size_t count = supinf_unknown_count(network);
    session->layout.unknowns = session->names = allocate(count, sizeof *session->names);
    session->name_storage = allocate(count / STRETCH + 1, sizeof *session->name_storage);
#pragma omp parallel for num_threads(threads_for(session->arguments->threads, count))
    for (size_t first = 0; first < count; first += STRETCH) {
        Buffer storage = {0};
        buffer_room(&storage, 4 * (count < STRETCH ? count : STRETCH));
        name_stretch(network, session->names, first,
                     count - first < STRETCH ? count : first + STRETCH, &storage);
        session->name_storage[first / STRETCH] = storage;
    }
}

#define ERASE_LINE "\r\033[K"

/* After the first second, five times a second. */
static void show_progress(void *context, uint64_t done, uint64_t open, uint64_t found) {
    Session *session = context;
    const double elapsed = seconds_now() - session->started;
    if (elapsed < 1 || elapsed < session->last_shown + 0.2) return;
    session->last_shown = elapsed;
    fprintf(stderr, ERASE_LINE "%.0f s: %" PRIu64 " boxes done, %" PRIu64 " open", elapsed, done,
            open);
    if (found) fprintf(stderr, ", %" PRIu64 " found", found);
}

void session_quiet(Session *session) {
    if (session->last_shown > 0) fputs(ERASE_LINE, stderr);
    session->last_shown = 0;
    session_name_unknowns(session);
}

static void cancel(void *state) {
    supinf_cancel(state);
}

supinf_state *state_for(const Arguments *arguments, const supinf_network *network) {
    if (!arguments->rows && supinf_param_count(network))
        die("%s has the param '%s'; give its values with %s --rows FILE.csv", arguments->model,
            supinf_param_name(network, 0), arguments->command == COMMAND_BENCH ? "bench" : "bound");
    supinf_state *state;
    supinf_error error;
    if (supinf_state_new(network, &state, &error) != SUPINF_OK)
        exit((int)conclude(error.status, &error));
    supinf_set_threads(state, arguments->threads);
    supinf_set_timeout(state, seconds_left(arguments));
    supinf_set_level(state, arguments->level);
    if (arguments->threshold >= 0) supinf_set_threshold(state, arguments->threshold);
    if (arguments->gap >= 0) supinf_set_gap(state, arguments->gap);
    if (arguments->budget >= 0) supinf_set_budget(state, arguments->budget);
    if (arguments->precision >= 0) supinf_set_precision(state, arguments->precision);
    for (size_t i = 0; i < arguments->without_count; i++)
        if (supinf_set_method(state, arguments->without[i], false) != SUPINF_OK)
            die("--without takes a method that --stats names, other than propagation and "
                "splitting, not '%s'",
                arguments->without[i]);
    if (!arguments->by) cancel_on_signal(cancel, state);
    return state;
}

void session_describe(Session *session, const Arguments *arguments, const supinf_network *network) {
    static const Writer *const writers[] = {
        [FORMAT_TABLE] = &table_writer, [FORMAT_JSON] = &json_writer, [FORMAT_CSV] = &csv_writer};
    *session = (Session){
        .arguments = arguments, .writer = writers[arguments->format], .started = seconds_now()};
    session->layout = (Layout){.unknown_count = supinf_unknown_count(network),
                               .network = network,
                               .round_count = supinf_round_count(network),
                               .has_integers = supinf_has_integers(network),
                               .has_rounds = supinf_round_count(network),
                               .stream.threads = arguments->threads};
    if (arguments->command == COMMAND_BOUND && arguments->level == SUPINF_SEARCH)
        session->layout.confidence = supinf_confidence_of(network);
}

void session_open(Session *session, const Arguments *arguments, const supinf_network *network) {
    session_describe(session, arguments, network);
    session->state = state_for(arguments, network);
    if (isatty(STDERR_FILENO) && !ranks_is_helper())
        supinf_set_progress(session->state, show_progress, session);
    session->output = output_open(ranks_is_helper() ? "/dev/null" : arguments->output);
    session->ranks = ranks_open(
        arguments, ranks_are_many() ? supinf_network_size(network, SUPINF_FINGERPRINT) : 0,
        session->state, &session->output);
    if (!arguments->rows) session->layout.stream.output = &session->output;
}

void session_free(Session *session) {
    for (size_t i = 0; session->names && i <= session->layout.unknown_count / STRETCH; i++)
        buffer_free(&session->name_storage[i]);
    free(session->name_storage);
    free(session->names);
    supinf_state_free(session->state);
}

void session_explain(const Session *session) {
    const double patience = 2; /* seconds */
    const supinf_conflict *conflict;
    if (supinf_explain(session->state, fmin(patience, seconds_left(session->arguments)), &conflict,
                       NULL) == SUPINF_OK)
        print_conflict(conflict, &session->layout);
}

ExitCode session_close(Session *session, supinf_status status, const supinf_error *error) {
    output_close(&session->output, status);
    if (session->arguments->stats) print_stats(session->state);
    cancel_on_signal(NULL, NULL);
    session_free(session);
    return conclude(status, error);
}
