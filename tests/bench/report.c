#include "tests/bench/report.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define TOLERANCE 1.1

typedef struct {
    char text[256];
} Line;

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
    bool worse;
} Note;

enum { MOST_NOTES = 1024, MOST_HEADLINES = 32 };

static Note notes[MOST_NOTES];
static size_t note_count, notes_printed;
static Line headlines[MOST_HEADLINES];
static size_t headline_count;
static const char *table;

/* The first column is text, and the others are aligned as `rule` says. */
static void print_header(const char *columns, const char *rule) {
    printf("| %s |\n| --- |", columns);
    for (const char *at = columns; (at = strchr(at, '|')); at++) printf(" %s |", rule);
    putchar('\n');
}

static void open_table(const char *name, const char *columns, const char *rule) {
    printf("\n<!-- bench: %s -->\n", table = name);
    print_header(columns, rule);
}

void start_table(const char *name, const char *columns) {
    open_table(name, columns, "---:");
}

void print_row(const char *format, ...) {
    Line line;
    FORMAT_LINE(line, format);
    putchar('|');
    for (char *rest = line.text, *word; (word = strsep(&rest, " "));)
        if (*word) printf(" %s", strcmp(word + (*word == '-'), "nan") ? word : "–");
    puts(" |");
}

static double note(Line name, Figure figure, bool worse) {
    check(note_count < MOST_NOTES, "noting a figure");
    notes[note_count++] = (Note){table, name, figure, worse};
    return figure.of[OURS];
}

double cost(Figure figure, const char *format, ...) {
    Line name;
    FORMAT_LINE(name, format);
    return note(name, figure, figure.of[OURS] > TOLERANCE * figure.of[BASE]);
}

double gain(Figure figure, const char *format, ...) {
    Line name;
    FORMAT_LINE(name, format);
    return note(name, figure, TOLERANCE * figure.of[OURS] < figure.of[BASE]);
}

static void print_notes(size_t first, bool only_worse) {
    putchar('\n');
    print_header("beside the base | this build | base | ratio | ", "---:");
    for (const Note *at = notes + first; at < notes + note_count; at++) {
        const double ours = at->figure.of[OURS], base = at->figure.of[BASE];
        if (only_worse && !at->worse) continue;
        print_row("%s: %s | %.5g | %.5g | %.2f | %s", at->table, at->name.text, ours, base,
                  ours == base ? 1 : ours / base, at->worse ? "WORSE" : "");
    }
}

void print_comparison(void) {
    if (build_count() > 1 && notes_printed < note_count) print_notes(notes_printed, false);
    notes_printed = note_count;
}

void print_verdict(void) {
    if (build_count() == 1) return;
    size_t compared = 0, worse = 0;
    for (size_t i = 0; i < note_count; i++) {
        if (!isnan(notes[i].figure.of[BASE])) compared++;
        worse += notes[i].worse;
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
