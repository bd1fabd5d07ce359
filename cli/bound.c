/* supinf bound */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "commands.h"
#include "diagnose.h"
#include "signals.h"

typedef struct {
    _Alignas(64) Buffer text; /* apart from other workers' */
} Workspace;

typedef struct {
    const Writer *writer;
    Layout layout;
    Output output;
    supinf_state *state;
    Workspace workers[SUPINF_MAX_THREADS];
} Report;

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory) die("out of memory");
    return memory;
}

/* The names point into `storage`. */
static supinf_text *unknown_names(const supinf_network *network, Buffer *storage) {
    const size_t count = supinf_unknown_count(network);
    supinf_text *names = allocate(count, sizeof *names);
    for (size_t i = 0; i < count; i++) {
        size_t room = 64;
        while ((names[i].length =
                    supinf_unknown_name(network, i, buffer_room(storage, room), room)) >= room)
            room = names[i].length + 1;
        storage->length += names[i].length;
    }
    for (size_t i = 0, offset = 0; i < count; offset += names[i++].length)
        names[i].start = storage->bytes + offset;
    return names;
}

static void write_header(void *context, const supinf_text *names, size_t columns) {
    Report *report = context;
    report->layout.columns = names;
    report->layout.column_count = columns;
    if (report->writer->header) report->writer->header(&report->workers[0].text, &report->layout);
    output_write(&report->output, &report->workers[0].text);
}

static void format_rows(void *context, unsigned worker, const supinf_rows *rows) {
    Report *report = context;
    for (size_t row = 0; row < rows->count; row++) {
        const Result result = {&rows->cells[row * rows->columns], rows->lines[row],
                               rows->statuses[row], rows->cycles[row],
                               &rows->bounds[row * report->layout.unknown_count]};
        report->writer->row(&report->workers[worker].text, &report->layout, &result);
    }
}

static void write_rows(void *context, unsigned worker, const supinf_rows *rows) {
    Report *report = context;
    (void)rows;
    if (!output_write(&report->output, &report->workers[worker].text)) supinf_cancel(report->state);
}

static void explain(const Arguments *arguments, const Report *report) {
    const double patience = 1; /* second */
    const supinf_conflict *conflict;
    if (supinf_explain(report->state, fmin(patience, arguments->timeout), &conflict, NULL) ==
        SUPINF_OK)
        print_conflict(conflict, &report->layout);
}

static supinf_status bound_once(const Arguments *arguments, Report *report, supinf_error *error) {
    Trace trace = {report->state, &report->layout};
    if (arguments->trace) supinf_set_trace(report->state, print_cycle, &trace);
    const supinf_status status = supinf_propagate(report->state, error);
    if (status > SUPINF_STOPPED) return status;
    supinf_interval *bounds = allocate(report->layout.unknown_count, sizeof *bounds);
    for (size_t i = 0; i < report->layout.unknown_count; i++)
        bounds[i] = supinf_bounds(report->state, i);
    const Result result = {NULL, {0}, status, supinf_cycles(report->state), bounds};
    const Writer *writer = report->writer;
    if (!writer->single) write_header(report, NULL, 0);
    (writer->single ? writer->single : writer->row)(&report->workers[0].text, &report->layout,
                                                    &result);
    output_write(&report->output, &report->workers[0].text);
    free(bounds);
    if (status == SUPINF_INCONSISTENT) explain(arguments, report);
    return status;
}

static supinf_status run(const Arguments *arguments, Report *report, supinf_error *error) {
    supinf_set_threads(report->state, arguments->threads);
    supinf_set_timeout(report->state, arguments->timeout);
    if (arguments->threshold >= 0) supinf_set_threshold(report->state, arguments->threshold);
    const supinf_row_visitor visitor = {report, write_header, format_rows, write_rows};
    cancel_on_signal(report->state);
    const supinf_status status =
        arguments->rows ? supinf_bound_rows(report->state, arguments->rows, &visitor, error)
                        : bound_once(arguments, report, error);
    cancel_on_signal(NULL);
    return status;
}

ExitCode run_bound(const Arguments *arguments, const supinf_network *network) {
    static const Writer *const writers[] = {
        [FORMAT_TABLE] = &table_writer, [FORMAT_JSON] = &json_writer, [FORMAT_CSV] = &csv_writer};
    static Report report;
    if (!arguments->rows && supinf_param_count(network))
        die("%s has the param '%s'; give its values with --rows FILE.csv", arguments->model,
            supinf_param_name(network, 0));
    supinf_error error;
    supinf_status status = supinf_state_new(network, &report.state, &error);
    if (status != SUPINF_OK) return conclude(status, &error);

    report.writer = writers[arguments->format];
    report.output = output_open(arguments->output);
    Buffer storage = {0};
    supinf_text *names = unknown_names(network, &storage);
    report.layout = (Layout){.unknowns = names, .unknown_count = supinf_unknown_count(network)};
    status = run(arguments, &report, &error);

    for (size_t i = 0; i < SUPINF_MAX_THREADS; i++)
        if (report.workers[i].text.bytes) buffer_free(&report.workers[i].text);
    buffer_free(&storage);
    free(names);
    supinf_state_free(report.state);
    output_close(&report.output, status <= SUPINF_STOPPED);
    return conclude(status, &error);
}
