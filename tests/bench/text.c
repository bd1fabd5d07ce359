/* Our own reading and printing of a stereo row, beside libcsv's and the C library's. */
#include <csv.h>
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/read/csv.h"
#include "tests/bench/parts.h"

enum { REPEATS = 100000, CELLS = 6 };

static const char row[] = "1,0,241.2954,89.5932,114.6848,101.1776\n";
static const char *const cells[CELLS] = {"1", "0", "241.2954", "89.5932", "114.6848", "101.1776"};

/* Each does its step for one row, and returns something that depends on it. */
typedef double Step(void *context, unsigned turn);

static double split_ourselves(void *context, unsigned turn) {
    CsvCursor cursor = {{row, sizeof row - 1}, .complete = true};
    Record record;
    Text found[CELLS];
    check(csv_line(context, &cursor, &record) && csv_split_plain(context, record.text, found),
          "splitting");
    return (double)found[turn % CELLS].length;
}

static void count_cell(void *cell, size_t length, void *total) {
    (void)cell;
    *(size_t *)total += length;
}

static double split_with_libcsv(void *context, unsigned turn) {
    size_t total = turn;
    csv_parse(context, row, sizeof row - 1, count_cell, NULL, &total);
    return (double)total;
}

static double read_ourselves(void *context, unsigned turn) {
    double sum = turn;
    for (int i = 0; i < CELLS; i++) {
        Interval x;
        check(decimal_enclose(context, text_of(cells[i]), '.', &x), "reading");
        sum += x.hi + x.neg_lo;
    }
    return sum;
}

/* An enclosure takes one conversion in each direction. */
static double read_with_strtod(void *context, unsigned turn) {
    (void)context;
    double sum = turn;
    for (int i = 0; i < 2 * CELLS; i++) {
        if (i % CELLS == 0) fesetround(i ? FE_UPWARD : FE_DOWNWARD);
        sum += strtod(cells[i % CELLS], NULL);
    }
    return sum;
}

static double print_ourselves(void *context, unsigned turn) {
    size_t length = 0;
    for (unsigned i = 0; i < CELLS; i++)
        length += supinf_format_upper((turn + i) / 7.0, 17, context);
    return (double)length;
}

static double print_with_printf(void *context, unsigned turn) {
    int length = 0;
    for (unsigned i = 0; i < CELLS; i++)
        length += snprintf(context, SUPINF_NUMBER_SIZE, "%.17g", (turn + i) / 7.0);
    return length;
}

static double microseconds(Step *step, void *context) {
    double times[ROUNDS], sum = 0;
    fesetround(FE_UPWARD);
    for (int round = 0; round < ROUNDS; round++) {
        const double start = processor_seconds();
        for (unsigned turn = 0; turn < REPEATS; turn++) sum += step(context, turn);
        times[round] = 1e6 * (processor_seconds() - start) / REPEATS;
    }
    fesetround(FE_TONEAREST);
    check(sum > 0, "adding up");
    return median(times, ROUNDS);
}

void bench_text(void) {
    CsvFormat format = {"row", ',', '\n', .point = '.', .column_count = CELLS};
    struct csv_parser parser;
    Arena arena = {0};
    char buffer[SUPINF_NUMBER_SIZE];
    check(!csv_init(&parser, 0), "starting libcsv");
    start_libraries();
    print_row("splitting six cells | %.3f | libcsv | %.3f", microseconds(split_ourselves, &format),
              microseconds(split_with_libcsv, &parser));
    print_row("enclosing six numbers | %.3f | `strtod` | %.3f",
              microseconds(read_ourselves, &arena), microseconds(read_with_strtod, NULL));
    print_row("printing six bounds | %.3f | `snprintf` | %.3f",
              microseconds(print_ourselves, buffer), microseconds(print_with_printf, buffer));
    csv_free(&parser);
}
