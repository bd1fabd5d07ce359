/* What the benchmark prints: Markdown tables, each followed by its figures beside the base's. */
#pragma once

#include "tests/bench/builds.h"

#define PRINTS(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

typedef struct {
    char text[512];
} Line;

void append(Line *line, const char *format, ...) PRINTS(2);
/* Those that give a figure three digits, or all of its whole ones. */
int decimals_for(double figure);

/* `columns` is such as "model | ms". tools/paste-figures finds the table by its name. If that is
 * the name of the last table, the rows are added to it. */
void start_table(const char *name, const char *columns);
/* Cells are parted as the columns are. A NaN, which stands for an absent peer, prints as a dash. */
void print_row(const char *format, ...) PRINTS(1);

/* A line on standard error, for one of the things that a row sums up. */
void print_detail(const char *format, ...) PRINTS(1);

/* These note a figure for the comparison with the base, under a name, and return our own. A cost is
 * worse when higher, and a gain when lower. */
double cost(Figure figure, const char *format, ...) PRINTS(2);
double gain(Figure figure, const char *format, ...) PRINTS(2);
/* Ends the last table's comparison, and lists all that were more than a tenth worse. */
void print_verdict(void);

/* Keeps a row for the README's table, which `print_summary` prints. */
void headline(const char *format, ...) PRINTS(1);
void print_summary(void);
