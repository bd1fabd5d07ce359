/* The Presburger corpus, beside z3 and cvc5. A wrong answer of ours ends the benchmark. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/bench/parts.h"

#define CORPUS "../shared/corpus/presburger"

/* The peers spend their whole limit on many files, so they get only one in every few. */
enum { SOLVERS = 3, SECONDS = 2, SAMPLE_STEP = 5 };

typedef struct {
    char name[64];
    unsigned files, sampled;
    Figure answered, seconds;
    double sample_answered[SOLVERS], sample_seconds[SOLVERS]; /* NaN for one that is absent */
} Family;

/* "sat", "unsat", or NULL for anything else. */
static const char *answer_in(const char *path, Finish finish) {
    if (!(finish.seconds <= SECONDS)) return NULL;
    return lines_with(path, "unsat") ? "unsat" : lines_with(path, "sat\n") ? "sat" : NULL;
}

typedef struct {
    Path path;
    const char *answers[BUILDS];
} Question;

static double seconds_of_question(Build build, void *context) {
    Question *question = context;
    const Finish finish =
        run_supinf(build, SECONDS, (char *[]){"solve", question->path.text, NULL});
    question->answers[build] = answer_in(output_of(build).text, finish);
    return finish.seconds;
}

static void add_to(Family *family, const Family *part) {
    family->files += part->files;
    family->sampled += part->sampled;
    family->answered = sum_of(family->answered, part->answered);
    family->seconds = sum_of(family->seconds, part->seconds);
    for (int i = 0; i < SOLVERS; i++) {
        family->sample_answered[i] += part->sample_answered[i];
        family->sample_seconds[i] += part->sample_seconds[i];
    }
}

/* `expected` is empty where the corpus has no answer. Returns a family of one. */
static Family try_file(const char *file, const char *expected, bool sampled) {
    Question question = {path_in(CORPUS, file), {NULL}};
    Samples samples = {0};
    take_turns(&samples, seconds_of_question, &question);
    const char *ours = question.answers[OURS];
    check(!ours || !*expected || !strcmp(ours, expected), file);
    Family one = {.files = 1,
                  .sampled = sampled,
                  .answered = {{ours != NULL, question.answers[BASE] != NULL}},
                  .seconds = median_of(&samples)};
    if (!sampled) return one;
    one.sample_answered[0] = one.answered.of[OURS];
    one.sample_seconds[0] = one.seconds.of[OURS];
    char *const peers[SOLVERS - 1][4] = {{"z3", question.path.text},
                                         {"cvc5", "-q", question.path.text}};
    const Path output = scratch("peer-output");
    for (int i = 1; i < SOLVERS; i++) {
        const Finish finish = run_for(SECONDS, output.text, peers[i - 1]);
        const char *answer = answer_in(output.text, finish);
        check(!answer || !ours || *expected || !strcmp(ours, answer), file);
        one.sample_answered[i] = isnan(finish.seconds) ? (double)NAN : answer != NULL;
        one.sample_seconds[i] = finish.seconds;
    }
    return one;
}

static void print_family(const Family *family) {
    const double answered = gain(family->answered, "%s, answered", family->name);
    const double *counts = family->sample_answered, *seconds = family->sample_seconds;
    print_detail("%s: %.0f of %u in %.2f s; of a sample of %u, supinf %.0f in %.2f s, "
                 "z3 %.0f in %.1f s, cvc5 %.0f in %.1f s",
                 family->name, answered, family->files,
                 cost(family->seconds, "%s, s", family->name), family->sampled, counts[0],
                 seconds[0], counts[1], seconds[1], counts[2], seconds[2]);
}

static void close_family(Family *family, Family *total) {
    if (family->files) print_family(family);
    add_to(total, family);
    *family = (Family){0};
}

void bench_presburger(void) {
    if (!has_data(CORPUS)) return;
    FILE *list = fopen(CORPUS "/expected.csv", "r");
    char line[1024];
    check(list && fgets(line, sizeof line, list), "reading expected.csv");
    start_peers();
    Family family = {0}, total = {.name = "all"};
    while (fgets(line, sizeof line, list)) {
        char *rest = line, name[sizeof family.name];
        const char *file = strsep(&rest, ","), *expected = strsep(&rest, ",");
        check(expected, "reading expected.csv");
        snprintf(name, sizeof name, "%.*s", (int)strcspn(file, "/"), file);
        if (strcmp(name, family.name) != 0) close_family(&family, &total);
        memcpy(family.name, name, sizeof name);
        const Family one = try_file(file, expected, family.files % SAMPLE_STEP == 0);
        add_to(&family, &one);
    }
    fclose(list);
    close_family(&family, &total);
    print_family(&total);
    const double *counts = total.sample_answered, *seconds = total.sample_seconds;
    print_row("%u Presburger problems | %.0f in %.2f s | z3 %.0f in %.0f s, cvc5 %.0f in %.0f s | "
              "%.0f unanswered of all %u",
              total.sampled, counts[0], seconds[0], counts[1], seconds[1], counts[2], seconds[2],
              total.files - total.answered.of[OURS], total.files);
    headline("Presburger problems answered in %d s, of %u | %.0f | z3: %.0f and cvc5: %.0f",
             SECONDS, total.sampled, total.sample_answered[0], total.sample_answered[1],
             total.sample_answered[2]);
}
