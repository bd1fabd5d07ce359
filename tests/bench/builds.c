#include "tests/bench/builds.h"

#include <math.h>
#include <unistd.h>

enum { MOST_WORDS = 16 };

static const char *folders[BUILDS];

void use_builds(const char *ours, const char *base) {
    folders[OURS] = ours;
    folders[BASE] = base;
    check(!base || !access(built(BASE, "supinf").text, X_OK), "finding the base's build/supinf");
}

size_t build_count(void) {
    return folders[BASE] ? 2 : 1;
}

Path built(Build build, const char *name) {
    return path_in(folders[build], name);
}

Path scratch(const char *name) {
    return path_in(built(OURS, "bench").text, name);
}

Path output_of(Build build) {
    return scratch(build == OURS ? "output" : "base-output");
}

Figure scaled_by(double factor, Figure figure) {
    return (Figure){{factor * figure.of[OURS], factor * figure.of[BASE]}};
}

Figure sum_of(Figure a, Figure b) {
    return (Figure){{a.of[OURS] + b.of[OURS], a.of[BASE] + b.of[BASE]}};
}

bool output_has(const char *part) {
    return lines_with(output_of(OURS).text, part) > 0;
}

Figure figure_after(const char *label) {
    return (Figure){{number_after(output_of(OURS).text, label),
                     folders[BASE] ? number_after(output_of(BASE).text, label) : NAN}};
}

void take_turns(Samples *samples, Measure *measure, void *context) {
    static size_t turns;
    check(samples->count < MOST_TIMINGS, "keeping a sample");
    /* The parity of the bits, so that no regular pattern of calls has one build always first. */
    const size_t first = (size_t)__builtin_parityl(turns++);
    samples->values[BASE][samples->count] = NAN;
    for (size_t i = 0; i < build_count(); i++) {
        const Build build = (Build)((first + i) % build_count());
        samples->values[build][samples->count] = measure(build, context);
    }
    samples->count++;
}

Figure median_of(Samples *samples) {
    return (Figure){{median(samples->values[OURS], samples->count),
                     median(samples->values[BASE], samples->count)}};
}

/* Puts the arguments after a first word. */
static void prepend(char *words[MOST_WORDS], char *first, char *const arguments[]) {
    words[0] = first;
    for (size_t i = 0; (words[i + 1] = arguments[i]); i++) check(i + 2 < MOST_WORDS, first);
}

Finish run_supinf(Build build, double seconds, char *const arguments[]) {
    Path program = built(build, "supinf");
    char *words[MOST_WORDS];
    prepend(words, program.text, arguments);
    return run_for(seconds, output_of(build).text, words);
}

typedef struct {
    char *const *arguments;
    Figure mebibytes;
} Command;

static double seconds_of_supinf(Build build, void *context) {
    Command *command = context;
    const Finish finish = run_supinf(build, INFINITY, command->arguments);
    check(!finish.code || build == BASE, command->arguments[1]);
    command->mebibytes.of[build] = finish.code ? NAN : finish.mebibytes;
    return finish.code ? NAN : finish.seconds;
}

void time_supinf(Samples *samples, char *const arguments[]) {
    take_turns(samples, seconds_of_supinf, &(Command){.arguments = arguments});
}

Timing time_briefly(char *const arguments[]) {
    Command command = {arguments, {{NAN, NAN}}};
    Samples samples = {0};
    const double end = seconds_now() + 0.5 * (double)build_count();
    do take_turns(&samples, seconds_of_supinf, &command);
    while (seconds_now() < end && samples.count < MOST_TIMINGS);
    return (Timing){scaled_by(1e3, median_of(&samples)), command.mebibytes};
}

void time_on_threads(size_t rounds, char *const arguments[], Figure seconds[2]) {
    Samples samples[2] = {{0}};
    char *words[MOST_WORDS];
    for (size_t round = 0; round < rounds; round++)
        for (int i = 0; i < 2; i++) {
            prepend(words, thread_flags[i], arguments);
            time_supinf(&samples[i], words);
        }
    for (int i = 0; i < 2; i++) seconds[i] = median_of(&samples[i]);
}
