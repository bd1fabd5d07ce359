/* The results of `bound` and `solve` as text: one Writer for each format. */
#pragma once

#include "buffer.h"
#include "supinf.h"

/* What all results of a run share. */
typedef struct {
    const supinf_text *unknowns, *columns; /* their names */
    size_t unknown_count, column_count;
} Layout;

typedef struct {
    const supinf_text *cells; /* of its input row */
    supinf_text line;         /* the same as CSV, or empty */
    supinf_status status;
    const supinf_quality *quality;
    uint64_t cycles;
    const supinf_interval *bounds;
} Result;

typedef void ResultWriter(Buffer *buffer, const Layout *layout, const Result *result);

typedef struct {
    void (*header)(Buffer *buffer, const Layout *layout); /* before the rows; may be NULL */
    ResultWriter *row;
    ResultWriter *single; /* for a run without rows; NULL if it looks like one row */
    void (*solutions)(Buffer *buffer, const Layout *layout, const supinf_solutions *solutions);
} Writer;

extern const Writer table_writer, json_writer, csv_writer;

/* Bounds from a run that was stopped are valid too. */
static inline const char *status_name(const Result *result) {
    return result->status == SUPINF_INCONSISTENT ? "inconsistent"
           : result->quality->feasible           ? "feasible"
                                                 : "bounded";
}

/* How the search ended; NULL if there was none. */
static inline const char *ending_name(const Result *result) {
    static const char *const names[] = {[SUPINF_CONVERGED] = "converged",
                                        [SUPINF_STALLED] = "stalled",
                                        [SUPINF_OUT_OF_BUDGET] = "budget",
                                        [SUPINF_NOT_SEARCHED] = NULL};
    return result->status == SUPINF_STOPPED && names[result->quality->ending]
               ? "stopped"
               : names[result->quality->ending];
}

/* Enough to tell any two doubles apart. */
enum { ALL_DIGITS = 17 };

static inline void put_lower(Buffer *buffer, double value, int digits) {
    const size_t length =
        supinf_format_lower(value, digits, buffer_room(buffer, SUPINF_NUMBER_SIZE));
    buffer->length += length;
}

static inline void put_upper(Buffer *buffer, double value, int digits) {
    const size_t length =
        supinf_format_upper(value, digits, buffer_room(buffer, SUPINF_NUMBER_SIZE));
    buffer->length += length;
}

static inline void put_text(Buffer *buffer, supinf_text text) {
    put_bytes(buffer, text.start, text.length);
}
