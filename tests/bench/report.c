#include "tests/bench/report.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define TOLERANCE 1.1

#define FORMAT_LINE(line, format)                                    \
    do {                                                             \
        va_list values;                                              \
        va_start(values, format);                                    \
        vsnprintf((line).text, sizeof((line).text), format, values); \
        va_end(values);                                              \
    } while (0)

typedef struct {
    const char *table;
    Line name;
    Figure figure;
    double times_better; /* than the base */
} Note;

enum { MOST_NOTES = 1024, MOST_HEADLINES = 32 };

static Note notes[MOST_NOTES];
static size_t note_count, notes_printed;
static Line headlines[MOST_HEADLINES];
static size_t headline_count;
static const char *table = "";

void append(Line *line, const char *format, ...) {
    Line more;
    FORMAT_LINE(more, format);
    const size_t used = strlen(line->text), added = strlen(more.text);
    check(used + added < sizeof line->text, "writing a line");
    memcpy(line->text + used, more.text, added + 1);
}

int decimals_for(double figure) {
    return (figure < 9.995) + (figure < 99.95);
}

/* The first column is text, and the others are aligned as `rule` says. */
static void print_header(const char *columns, const char *rule) {
    printf("| %s |\n| --- |", columns);
    for (const char *at = columns; (at = strchr(at, '|')); at++) printf(" %s |", rule);
    putchar('\n');
}

void print_row(const char *format, ...) {
    Line line;
    FORMAT_LINE(line, format);
    putchar('|');
    for (char *rest = line.text, *word; (word = strsep(&rest, " "));)
        if (*word) printf(" %s", strcmp(word + (*word == '-'), "nan") ? word : "–");
    puts(" |");
}

void print_detail(const char *format, ...) {
    Line line;
    FORMAT_LINE(line, format);
    fprintf(stderr, "  %s\n", line.text);
}

static double note(Line name, Figure figure, double times_better) {
    check(note_count < MOST_NOTES, "noting a figure");
    notes[note_count++] =
        (Note){table, name, figure, figure.of[OURS] == figure.of[BASE] ? 1 : times_better};
    return figure.of[OURS];
}

double cost(Figure figure, const char *format, ...) {
    Line name;
    FORMAT_LINE(name, format);
    return note(name, figure, figure.of[BASE] / figure.of[OURS]);
}

double gain(Figure figure, const char *format, ...) {
    Line name;
    FORMAT_LINE(name, format);
    return note(name, figure, figure.of[OURS] / figure.of[BASE]);
}

static bool is_worse(const Note *noted) {
    return TOLERANCE * noted->times_better < 1;
}

static void print_notes(size_t first, bool only_worse) {
    putchar('\n');
    print_header("beside the base | this build | base | times as good | ", "---:");
    for (const Note *at = notes + first; at < notes + note_count; at++)
        if (!only_worse || is_worse(at))
            print_row("%s: %s | %.5g | %.5g | %.2f | %s", at->table, at->name.text,
                      at->figure.of[OURS], at->figure.of[BASE], at->times_better,
                      is_worse(at) ? "WORSE" : "");
}

/* Prints the figures that were noted since the last call, if there is a base. */
static void print_comparison(void) {
    if (build_count() > 1 && notes_printed < note_count) print_notes(notes_printed, false);
    notes_printed = note_count;
}

static void open_table(const char *name, const char *columns, const char *rule) {
    if (!strcmp(name, table)) return;
    print_comparison();
    printf("\n<!-- bench: %s -->\n", table = name);
    print_header(columns, rule);
}

void start_table(const char *name, const char *columns) {
    open_table(name, columns, "---:");
}

void print_verdict(void) {
    if (build_count() == 1) return;
    print_comparison();
    size_t compared = 0, worse = 0;
    for (size_t i = 0; i < note_count; i++) {
        if (!isnan(notes[i].figure.of[BASE])) compared++;
        worse += is_worse(&notes[i]);
    }
    if (worse) print_notes(0, true);
    printf("\n%zu of %zu figures are over 10%% worse than the base's.\n", worse, compared);
    if (compared < note_count)
        printf("The base gave no result for %zu more.\n", note_count - compared);
}

void headline(const char *format, ...) {
    check(headline_count < MOST_HEADLINES, "noting a headline");
    FORMAT_LINE(headlines[headline_count], format);
    headline_count++;
}

void print_summary(void) {
    open_table("summary", "task | supinf | compared with", "---");
    for (size_t i = 0; i < headline_count; i++) print_row("%s", headlines[i].text);
}
