#include "arguments.h"

#include <getopt.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>

#include "help.h"

noreturn void die(const char *format, ...) {
    va_list values;
    va_start(values, format);
    fputs("supinf: ", stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    va_end(values);
    exit(EXIT_BAD_INPUT);
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double seconds_left(const Arguments *arguments) {
    return fmax(arguments->timeout - (seconds_now() - arguments->started), 0);
}

static double number(const char *option, const char *text, double least, double most) {
    char *end;
    const double value = strtod(text, &end);
    if (end == text || *end || !(value >= least && value <= most))
        die("%s takes a number from %g to %g, not '%s'", option, least, most, text);
    return value;
}

/* The place of `text` in a list that ends with NULL, or -1. */
static int position(const char *text, const char *const *choices) {
    for (int i = 0; choices[i]; i++)
        if (!strcmp(text, choices[i])) return i;
    return -1;
}

static bool is_pipe(const char *path) {
    struct stat about;
    return path && (!strcmp(path, "-") || !strcmp(path, "/dev/stdin") ||
                    (!stat(path, &about) && !S_ISREG(about.st_mode)));
}

static void replace(supinf_status (*set)(supinf_options *, const char *, const char *),
                    supinf_options *options, const char *option, char *assignment) {
    char *equals = strchr(assignment, '=');
    if (!equals || equals == assignment) die("%s takes NAME=VALUE, not '%s'", option, assignment);
    *equals = '\0';
    if (set(options, assignment, equals + 1) != SUPINF_OK) die("out of memory");
}

static Format format_named(const char *name) {
    const int format = position(name, (const char *[]){"table", "json", "csv", NULL});
    if (format < 0) die("--format is table, json or csv, not '%s'", name);
    return (Format)format;
}

static supinf_level level_named(const char *name) {
    const int level = position(name, (const char *[]){"propagate", "relax", "search", NULL});
    if (level < 0) die("--level is propagate, relax or search, not '%s'", name);
    return (supinf_level)level;
}

static unsigned whole_number(const char *option, const char *text, double most) {
    const double count = number(option, text, 1, most);
    if (count != floor(count)) die("%s takes a whole number, not '%s'", option, text);
    return (unsigned)count;
}

static void read_thread_counts(Arguments *arguments, char *list) {
    for (arguments->thread_count_count = 0; list;) {
        if (arguments->thread_count_count == MOST_THREAD_COUNTS - 1)
            die("--threads takes up to %d numbers", MOST_THREAD_COUNTS - 1);
        arguments->threads = whole_number("--threads", strsep(&list, ","), SUPINF_MAX_THREADS);
        arguments->thread_counts[arguments->thread_count_count++] = arguments->threads;
    }
}

static noreturn void finish_with(const char *first, const char *second, const char *third) {
    if (printf("%s%s%s", first, second, third) < 0 || fflush(stdout))
        die("cannot write the output");
    exit(EXIT_DONE);
}

enum {
    DOT = 256,
    ALL,
    PLAIN,
    PURE_LITERALS,
    BUDGET,
    BY,
    CLUSTERS,
    GAP,
    PRECISION,
    GUARDED,
    TRACE,
    UNGUARDED,
    ENCODING,
    FORMAT,
    LEVEL,
    NO_FUSE,
    OUTPUT,
    ROWS,
    REPEATS,
    STATS,
    SVG,
    AXES,
    PLY,
    POSITION,
    WORST,
    TABLE,
    THREADS,
    THRESHOLD,
    TIMEOUT,
    VERSION,
    WITHOUT
};

static const struct option long_options[] = {{"all", no_argument, NULL, ALL},
                                             {"axes", required_argument, NULL, AXES},
                                             {"budget", required_argument, NULL, BUDGET},
                                             {"by", required_argument, NULL, BY},
                                             {"clusters", no_argument, NULL, CLUSTERS},
                                             {"dot", no_argument, NULL, DOT},
                                             {"encoding", required_argument, NULL, ENCODING},
                                             {"format", required_argument, NULL, FORMAT},
                                             {"gap", required_argument, NULL, GAP},
                                             {"guarded", no_argument, NULL, GUARDED},
                                             {"help", no_argument, NULL, 'h'},
                                             {"level", required_argument, NULL, LEVEL},
                                             {"no-fuse", no_argument, NULL, NO_FUSE},
                                             {"output", required_argument, NULL, OUTPUT},
                                             {"plain", no_argument, NULL, PLAIN},
                                             {"ply", required_argument, NULL, PLY},
                                             {"position", required_argument, NULL, POSITION},
                                             {"precision", required_argument, NULL, PRECISION},
                                             {"pure-literals", no_argument, NULL, PURE_LITERALS},
                                             {"repeats", required_argument, NULL, REPEATS},
                                             {"rows", required_argument, NULL, ROWS},
                                             {"stats", no_argument, NULL, STATS},
                                             {"svg", required_argument, NULL, SVG},
                                             {"table", required_argument, NULL, TABLE},
                                             {"threads", required_argument, NULL, THREADS},
                                             {"threshold", required_argument, NULL, THRESHOLD},
                                             {"timeout", required_argument, NULL, TIMEOUT},
                                             {"trace", no_argument, NULL, TRACE},
                                             {"unguarded", no_argument, NULL, UNGUARDED},
                                             {"version", no_argument, NULL, VERSION},
                                             {"without", required_argument, NULL, WITHOUT},
                                             {"worst", no_argument, NULL, WORST},
                                             {0}};

static void apply_option(Arguments *arguments, int option) {
    switch (option) {
    case 'h': finish_with(help, "", "");
    case VERSION: finish_with("supinf ", supinf_version(), "\n");
    case 'D': replace(supinf_options_define, arguments->options, "-D", optarg); break;
    case TABLE:
        replace(supinf_options_table, arguments->options, "--table", optarg);
        arguments->reads_pipe |= is_pipe(optarg + strlen(optarg) + 1);
        break;
    case ENCODING:
        if (supinf_options_encoding(arguments->options, optarg) != SUPINF_OK)
            die("--encoding takes a name that 'iconv -l' lists, such as CP1252 or UTF-16, not '%s'",
                optarg);
        break;
    case DOT: arguments->dot = true; break;
    case CLUSTERS: arguments->clusters = true; break;
    case ALL: arguments->all = true; break;
    case PLAIN: arguments->plain = true; break;
    case PURE_LITERALS: arguments->pure_literals = true; break;
    case FORMAT: arguments->format = format_named(optarg); break;
    case NO_FUSE: arguments->fused = false; break;
    case GUARDED:
    case UNGUARDED: arguments->guarded = option == GUARDED; break;
    case STATS: arguments->stats = true; break;
    case WITHOUT:
        if (arguments->without_count == sizeof arguments->without / sizeof *arguments->without)
            die("--without is given too often");
        arguments->without[arguments->without_count++] = optarg;
        break;
    case TRACE: arguments->trace = true; break;
    case OUTPUT: arguments->output = optarg; break;
    case BY: arguments->by = optarg; break;
    case ROWS: arguments->rows = optarg; break;
    case THREADS: read_thread_counts(arguments, optarg); break;
    case REPEATS: arguments->repeats = whole_number("--repeats", optarg, 1000); break;
    case SVG: arguments->svg = optarg; break;
    case PLY: arguments->ply = optarg; break;
    case POSITION: arguments->position = optarg; break;
    case WORST: arguments->worst = true; break;
    case AXES: arguments->axes = optarg; break;
    case THRESHOLD: arguments->threshold = number("--threshold", optarg, 0, 1); break;
    case TIMEOUT: arguments->timeout = number("--timeout", optarg, 0, INFINITY); break;
    case GAP: arguments->gap = number("--gap", optarg, 0, 1e300); break;
    case BUDGET: arguments->budget = number("--budget", optarg, 0, INFINITY); break;
    case PRECISION: arguments->precision = number("--precision", optarg, 1e-300, INFINITY); break;
    default: arguments->level = level_named(optarg), arguments->has_level = true;
    }
}

/* getopt accepts any unique start of a name, which a later option could make ambiguous. */
static bool is_spelled_out(const char *word, const char *name) {
    return strcspn(word + 2, "=") == strlen(name);
}

static void apply_operand(Arguments *arguments, const char *word, int index) {
    if (index == 0) {
        const int command = position(word, (const char *[]){"bound", "compile", "solve", "prove",
                                                            "bench", "import", "eliminate", NULL});
        if (command < 0)
            die("the commands are bound, solve, prove, eliminate, compile, bench and import, not "
                "'%s'; try "
                "--help",
                word);
        arguments->command = (Command)command;
    } else if (index == 1) {
        arguments->model = word;
    } else if (arguments->command == COMMAND_IMPORT) {
        if (index > 3) die("the command is: supinf import colmap|g2o|bal SOURCE FOLDER");
        arguments->imported[index - 2] = word;
    } else {
        die("one model at a time: '%s' comes after '%s'", word, arguments->model);
    }
}

static bool ends_in(const char *name, const char *ending) {
    const char *dot = strrchr(name, '.');
    return dot && !strcasecmp(dot, ending);
}

static void check_combination(Arguments *arguments) {
    const bool bench = arguments->command == COMMAND_BENCH;
    if ((arguments->rows || arguments->svg) && arguments->command != COMMAND_BOUND && !bench)
        die("--rows and --svg go with bound and bench");
    if (arguments->clusters && (arguments->command != COMMAND_BOUND || arguments->rows ||
                                arguments->level != SUPINF_SEARCH))
        die("--clusters goes with one run of bound at --level search, without --rows");
    if (arguments->by && (arguments->command != COMMAND_BOUND || arguments->rows ||
                          arguments->svg || arguments->trace))
        die("--by goes with bound, without --rows, --svg or --trace");
    if (arguments->worst && (!arguments->by || arguments->clusters))
        die("--worst ranks the groups of bound --by, without --clusters");
    if (arguments->ply && (arguments->command != COMMAND_BOUND || arguments->rows))
        die("--ply goes with bound, without --rows");
    if (arguments->position && !arguments->ply && !arguments->worst)
        die("--position goes with --ply or --worst");
    if (arguments->by && arguments->clusters && arguments->format != FORMAT_JSON)
        die("--by with --clusters needs --format json");
    if (arguments->axes && (bench || !arguments->svg)) die("--axes goes with bound --svg");
    if (arguments->svg && arguments->rows && !bench)
        die("a picture shows one run, so --svg cannot go with --rows");
    if (!bench && (arguments->thread_count_count > 1 || arguments->repeats))
        die("--repeats and a list of --threads go with bench");
    if (bench && !arguments->has_level) arguments->level = SUPINF_PROPAGATE;
    if (arguments->command == COMMAND_SOLVE && ends_in(arguments->model, ".cnf")) {
        arguments->command = COMMAND_SAT;
        arguments->plain |= arguments->pure_literals || arguments->trace || arguments->dot;
        if (arguments->all && arguments->pure_literals)
            die("--pure-literals skips solutions, so it cannot go with --all");
        return;
    }
    if (arguments->command == COMMAND_SOLVE &&
        (ends_in(arguments->model, ".smt2") || !strcmp(arguments->model, "-") ||
         !strcmp(arguments->model, "/dev/stdin")))
        arguments->command = COMMAND_SCRIPT;
    if (arguments->all || arguments->plain || arguments->pure_literals)
        die("--all, --plain and --pure-literals go with solve on a .cnf file");
    if (arguments->dot && arguments->command != COMMAND_COMPILE)
        die("--dot goes with compile, or with solve on a .cnf file");
    if (arguments->trace && (arguments->rows || arguments->command != COMMAND_BOUND))
        die("--trace follows one run of bound, without --rows; or solve on a .cnf file");
}

Arguments parse_arguments(int count, char **words) {
    Arguments arguments = {.options = supinf_options_new(),
                           .level = SUPINF_SEARCH,
                           .fused = true,
                           .guarded = true,
                           .threshold = -1,
                           .gap = -1,
                           .budget = -1,
                           .precision = -1,
                           .started = seconds_now(),
                           .timeout = INFINITY};
    if (!arguments.options) die("out of memory");
    int operands = 0;
    for (;;) {
        const char *word = words[optind];
        int index = -1;
        const int option = getopt_long(count, words, "-:hD:", long_options, &index);
        if (option == -1) break;
        if (option == ':') die("%s needs a value", word);
        if (option == '?' || (index >= 0 && !is_spelled_out(word, long_options[index].name)))
            die("unknown option '%s'; try --help", word);
        if (option == 1)
            apply_operand(&arguments, optarg, operands++);
        else
            apply_option(&arguments, option);
    }
    while (optind < count) apply_operand(&arguments, words[optind++], operands++);

    if (operands == 0) {
        fputs(help, stderr);
        exit(EXIT_BAD_INPUT);
    }
    if (arguments.command == COMMAND_IMPORT && operands < 4)
        die("the command is: supinf import colmap|g2o|bal SOURCE FOLDER");
    if (!arguments.model) die("name a model file; try --help");
    check_combination(&arguments);
    arguments.reads_pipe |=
        is_pipe(arguments.model) || (arguments.command != COMMAND_BENCH && is_pipe(arguments.rows));
    const bool has_levels =
        arguments.command == COMMAND_BOUND || arguments.command == COMMAND_BENCH;
    supinf_options_threads(arguments.options, arguments.threads);
    supinf_options_fuse(arguments.options, arguments.fused);
    supinf_options_guarded(arguments.options, arguments.guarded);
    supinf_options_propagate_only(arguments.options,
                                  arguments.command == COMMAND_COMPILE ||
                                      (has_levels && arguments.level == SUPINF_PROPAGATE &&
                                       (!arguments.svg || arguments.command == COMMAND_BENCH)));
    return arguments;
}
