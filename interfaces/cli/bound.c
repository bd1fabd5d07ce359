/* supinf bound */
#include <stdlib.h>

#include "advice.h"
#include "bound.h"
#include "cloud.h"
#include "commands.h"
#include "diagnose.h"
#include "picture.h"

typedef struct {
    _Alignas(64) Buffer text; /* apart from other workers' */
} ThreadText;

typedef struct {
    ThreadText workers[SUPINF_MAX_THREADS];
    Session session;
} BoundReport;

static void write_header(void *context, const supinf_text *names, size_t columns) {
    BoundReport *report = context;
    Session *session = &report->session;
    session_name_unknowns(session);
    session->layout.columns = names;
    session->layout.column_count = columns;
    if (session->writer->header)
        session->writer->header(&report->workers[0].text, &session->layout);
    output_write(&session->output, &report->workers[0].text);
}

static void format_rows(void *context, unsigned worker, const supinf_rows *rows) {
    BoundReport *report = context;
    const Layout *layout = &report->session.layout;
    for (size_t row = 0; row < rows->count; row++) {
        const Result result = {&rows->cells[row * rows->columns],
                               rows->lines[row],
                               rows->statuses[row],
                               &rows->qualities[row],
                               rows->cycles[row],
                               box_at(rows->bounds, rows->integers, row * layout->unknown_count),
                               &rows->outliers[row * layout->round_count],
                               .advice = {0}};
        report->session.writer->row(&report->workers[worker].text, layout, &result);
    }
}

static void write_rows(void *context, unsigned worker, const supinf_rows *rows) {
    BoundReport *report = context;
    if (report->session.ranks)
        ranks_deliver(report->session.ranks, rows, &report->workers[worker].text);
    else if (!output_write(&report->session.output, &report->workers[worker].text))
        supinf_cancel(report->session.state);
}

void write_bounds(const Session *session, const supinf_state *state, Result result,
                  ResultWriter *write, Buffer *text) {
    supinf_interval *bounds = allocate(session->layout.unknown_count, sizeof *bounds);
    for (size_t i = 0; i < session->layout.unknown_count; i++) bounds[i] = supinf_bounds(state, i);
    bool *outliers = allocate(session->layout.round_count, sizeof *outliers);
    for (size_t i = 0; i < session->layout.round_count; i++)
        outliers[i] = supinf_is_outlier(state, i);
    result.cycles = supinf_cycles(state);
    result.box.bounds = bounds;
    result.outliers = outliers;
    result.local = supinf_local_bounds(state);
    const double sampled_gap = supinf_sampled_gap(state);
    result.sampled_gap = sampled_gap < result.quality->gap ? &sampled_gap : NULL;
    Buffer advice = {0};
    put_advice(&advice, session, &result);
    result.advice = (supinf_text){advice.bytes, advice.length};
    write(text, &session->layout, &result);
    buffer_free(&advice);
    free(bounds);
    free(outliers);
}

supinf_status bound_and_write(Session *session, Result result, ResultWriter *write, Buffer *text,
                              supinf_error *error) {
    supinf_quality quality;
    const supinf_solutions *clusters = NULL;
    const supinf_status status =
        session->arguments->clusters
            ? supinf_bound_clusters(session->state, &quality, &clusters, error)
            : supinf_bound(session->state, &quality, error);
    session_quiet(session);
    if (status > SUPINF_STOPPED) return status;
    if (session->layout.has_integers &&
        supinf_integers(session->state, &result.box.integers, error) != SUPINF_OK)
        return error->status;
    result.status = status;
    result.quality = &quality;
    result.clusters = clusters;
    write_bounds(session, session->state, result, write, text);
    return status;
}

static supinf_status bound_once(BoundReport *report, supinf_error *error) {
    Session *session = &report->session;
    Trace trace = {session->state, &session->layout};
    if (session->arguments->trace) session_name_unknowns(session);
    if (session->arguments->trace) supinf_set_trace(session->state, print_cycle, &trace);
    Buffer *text = &report->workers[0].text;
    const supinf_status status =
        bound_and_write(session, (Result){0}, session->writer->single, text, error);
    output_write(&session->output, text);
    if (status == SUPINF_INCONSISTENT) session_explain(session);
    return status;
}

ExitCode run_bound(const Arguments *arguments, const supinf_network *network) {
    static BoundReport report;
    Picture picture = arguments->svg ? picture_open(arguments, network) : (Picture){0};
    Cloud cloud = arguments->ply ? cloud_open(arguments, network) : (Cloud){0};
    session_open(&report.session, arguments, network);
    const supinf_row_visitor visitor = {&report, write_header, format_rows, write_rows};
    supinf_error error;
    supinf_status status =
        arguments->rows ? supinf_bound_rows(report.session.state, arguments->rows, &visitor, &error)
                        : bound_once(&report, &error);
    status = ranks_close(report.session.ranks, status, &error);
    if (arguments->ply) {
        cloud.confidence = confidence_in(&report.session.layout);
        cloud_add_state(&cloud, report.session.state, status);
        cloud_close(&cloud, status);
    }
    if (arguments->svg) status = picture_close(&picture, &report.session, status, &error);
    for (size_t i = 0; i < SUPINF_MAX_THREADS; i++)
        if (report.workers[i].text.bytes) buffer_free(&report.workers[i].text);
    return session_close(&report.session, status, &error);
}
