/* The results of `bound`, `solve` and `prove` as text: one Writer for each format. */
#pragma once

#include "spread.h"
#include "supinf.h"

/* What all results of a run share. */
typedef struct {
    const supinf_text *unknowns, *columns; /* their names */
    size_t unknown_count, column_count;
    const supinf_network *network;
    size_t round_count;
    bool has_integers, has_rounds;
    supinf_confidence confidence; /* all zero unless the run may use it */
    Stream stream;
    const struct Survey *survey; /* NULL unless the groups are gathered */
} Layout;

/* With an entry for each unknown. */
typedef struct {
    const supinf_interval *bounds;
    const supinf_integer *integers; /* may be NULL */
} Box;

/* What an ItemWriter needs, whose items are the unknowns. */
typedef struct {
    const supinf_text *names;
    Box box;
    const size_t *widths; /* of a table's columns */
} Entries;

static inline Box box_at(const supinf_interval *bounds, const supinf_integer *integers,
                         size_t first) {
    return (Box){&bounds[first], integers ? &integers[first] : NULL};
}

static inline Box box_of_solution(const Layout *layout, const supinf_solutions *solutions,
                                  size_t index) {
    return box_at(solutions->bounds, solutions->integers, index * layout->unknown_count);
}

/* One end of an integer in full, or else NULL. */
static inline const char *digits_of(Box box, size_t unknown, bool upper) {
    return !box.integers ? NULL : upper ? box.integers[unknown].hi : box.integers[unknown].lo;
}

typedef struct {
    const supinf_text *cells; /* of its input row */
    supinf_text line;         /* the cells as CSV, or empty */
    supinf_status status;
    const supinf_quality *quality;
    uint64_t cycles;
    Box box;
    const bool *outliers;             /* for each round */
    supinf_text advice;               /* lines, each with its end; may be empty */
    const supinf_solutions *clusters; /* if they were asked for */
    bool is_group;                    /* whose name is the one cell */
    const char *fault;                /* why that could not be run, with a status past STOPPED */
    const supinf_local *local;        /* may be NULL */
    const double *sampled_gap;        /* NULL unless it says more than the gap */
    size_t group;                     /* its number, if it is one */
} Result;

typedef struct {
    supinf_text id, label, fault; /* the last two may be empty */
    const char *status, *ending;  /* the second may be empty */
    double confidence;
    const double *widths; /* NULL if it has no bounds; NaN for an undefined report */
} RankedGroup;

/* The groups of --worst, in their order. */
typedef struct {
    supinf_text column;
    const supinf_text *width_names;
    size_t width_count;
    const RankedGroup *groups;
    size_t count;
    bool has_labels, has_endings, has_confidence;
} Ranking;

typedef void ResultWriter(Buffer *buffer, const Layout *layout, const Result *result);

typedef struct {
    void (*header)(Buffer *buffer, const Layout *layout); /* before the rows; may be NULL */
    ResultWriter *row;
    ResultWriter *single; /* for a run without rows or groups */
    void (*solutions)(Buffer *buffer, const Layout *layout, const supinf_solutions *solutions);
    void (*proof)(Buffer *buffer, const Layout *layout, const supinf_proof *proof);
    void (*ranking)(Buffer *buffer, const Ranking *ranking);
} Writer;

extern const Writer table_writer, json_writer, csv_writer;

static inline bool has_bounds(const Result *result) {
    return result->status != SUPINF_INCONSISTENT && !result->fault;
}

/* A report that no solution defines. */
static inline bool is_undefined(Box box, size_t unknown) {
    return box.bounds[unknown].lo > box.bounds[unknown].hi;
}

/* Bounds from a run that was stopped are valid too. */
static inline const char *status_name(const Result *result) {
    return result->fault                           ? "error"
           : result->status == SUPINF_INCONSISTENT ? "inconsistent"
           : result->quality->feasible             ? "feasible"
                                                   : "bounded";
}

static inline const char *cluster_status(const supinf_solutions *clusters, size_t index) {
    return clusters->proved[index] ? "feasible" : "bounded";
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

static inline const char *verdict_name(const supinf_proof *proof) {
    static const char *const names[] = {[SUPINF_VALID] = "valid",
                                        [SUPINF_INVALID] = "invalid",
                                        [SUPINF_UNDEFINED] = "undefined",
                                        [SUPINF_UNDECIDED] = "unknown",
                                        [SUPINF_VACUOUS] = "inconsistent"};
    return names[proof->verdict];
}

/* ---- remarks.c */

/* The end of the run of a `tolerate` loop that starts with this round. */
size_t end_of_run(const Layout *layout, size_t first);
/* The counters of the outliers among those rounds, with the separator between them. */
void put_counters(Buffer *buffer, const Layout *layout, const bool *outliers, size_t first,
                  const char *separator);
/* All of them on one line, such as "12 29 40"; each run with its place if there are several. */
void put_outliers(Buffer *buffer, const Layout *layout, const bool *outliers);
/* The probability with which the bounds hold the truth; 1 if they hold every solution. */
static inline double confidence_in(const Layout *layout) {
    return layout->confidence.used ? layout->confidence.level : 1;
}
/* For a model that states a confidence: a sentence on what the result rests on. */
void put_confidence(Buffer *buffer, const Layout *layout);
/* To 13 digits, it is below 100. */
double percentage_of(supinf_confidence confidence);
/* Such as "n = 7 mod 12; m = 0 mod 2". Says whether there is any. */
bool put_residues(Buffer *buffer, const Layout *layout, Box box, const char *before);

/* ---- Numbers and text */

/* Enough to tell any two doubles apart. */
enum { ALL_DIGITS = 17 };
/* Of a width in a file. */
enum { WIDTH_DIGITS = 6 };

static inline supinf_text text_of(const char *string) {
    return (supinf_text){string, strlen(string)};
}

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
