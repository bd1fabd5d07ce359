/* Loops, and `tolerate`. */
#include "compiler/read/si/reader.h"

uint32_t rounds_between(const Reader *reader, const Syntax *syntax, Rational start, Rational stop,
                        uint32_t most) {
    if (stop.numerator <= start.numerator) return 0;
    const uint64_t count = (uint64_t)stop.numerator - (uint64_t)start.numerator;
    if (count > most)
        model_fail(reader->model, syntax->at, "a loop may have up to %d rounds in all",
                   MOST_ROUNDS);
    return (uint32_t)count;
}

Counting read_counting(Reader *reader, const Syntax *syntax) {
    const Syntax *start = syntax->first->first, *stop = start->next ? start->next : start;
    Counting counting = {read_expression(reader, start), .start = ZERO};
    TermId to;
    if (start->next) {
        counting.start = as_term(reader, counting.variable, start);
        to = read_term(reader, stop);
    } else if (counting.variable.kind == MEANS_TABLE) {
        counting.variable.kind = MEANS_ROW;
        to = term_number(reader->model, rational((int64_t)counting.variable.table->rows));
    } else {
        model_fail(reader->model, start->at,
                   "a loop runs over a table, or over numbers as in 0..3");
    }
    counting.starts = whole_numbers(reader, counting.start, start->at, "the start of a loop");
    counting.stops = whole_numbers(reader, to, stop->at, "the end of a loop");
    return counting;
}

TermId enter_loop(Reader *reader, const Syntax *syntax, const Rational *from, const Rational *to,
                  const bool *muted, bool may_excuse) {
    Model *model = reader->model;
    const uint32_t rounds = rounds_of(model, reader->body);
    uint32_t *counts = NEW(&model->scratch, uint32_t, rounds), total = 0;
    for (uint32_t round = 0; round < rounds; round++) {
        const uint32_t count = counts[round] =
            rounds_between(reader, syntax, from[round], to[round], MOST_ROUNDS - total);
        for (uint32_t i = 0; muted && i < count; i++) counts[round] -= muted[i];
        total += counts[round];
    }
    Rational *counter = NEW(&model->arena, Rational, total), *next = counter;
    for (uint32_t round = 0; round < rounds; round++)
        for (uint32_t i = 0, left = counts[round]; left; i++)
            if (!muted || !muted[i]) *next++ = rational(from[round].numerator + i), left--;
    reader->body =
        (may_excuse ? model_add_body : model_shared_body)(model, reader->body, counts, total);
    return term_column(model, (Column){.body = reader->body, .cells = counter});
}

/* How many rounds may fail in each run of a loop. */
typedef struct {
    const Rational *numbers; /* or else NULL, and it is the unknown */
    TermId unknown;
} Tolerance;

/* A percentage counts all the rounds, including any that an explanation leaves out. */
static Tolerance read_share(Reader *reader, const Syntax *syntax, const Counting *counting) {
    Arena *scratch = &reader->model->scratch;
    const Rational *shares = values_of(reader, read_term(reader, syntax));
    if (!shares)
        model_fail(reader->model, syntax->at,
                   "a percentage must be an exact constant, with no unknown, param or range");
    const uint32_t runs = rounds_of(reader->model, reader->body);
    Rational *numbers = NEW(scratch, Rational, runs);
    for (uint32_t run = 0; run < runs; run++) {
        if (rational_sign(shares[run]) < 0 || rational_compare(shares[run], rational(100)) > 0)
            model_fail(reader->model, syntax->at, "a percentage must be from 0 to 100");
        const uint32_t rounds = rounds_between(reader, syntax, counting->starts[run],
                                               counting->stops[run], MOST_ROUNDS);
        numbers[run] = rational_floor(
            scratch, rational_multiply(scratch, shares[run], rational_fraction(rounds, 100)));
    }
    return (Tolerance){numbers, NONE};
}

static Tolerance read_tolerance(Reader *reader, const Syntax *syntax, const Counting *counting) {
    if (syntax->kind == SYNTAX_PERCENT) return read_share(reader, syntax->first, counting);
    const TermId id = read_term(reader, syntax);
    const Term *term = term_at(reader->model, id);
    if (!(term->contents & (HAS_UNKNOWN | HAS_PARAM | HAS_RANGE)))
        return (Tolerance){
            whole_numbers(reader, id, syntax->at, "the number of rounds to tolerate"), NONE};
    if (!is_unknown(term) || !(term->contents & IS_WHOLE))
        model_fail(reader->model, syntax->at,
                   "the number of rounds to tolerate is a whole constant or one int unknown");
    model_require(reader->model, reader->body,
                  formula_compare(reader->model, id, POSITIVE | NOUGHT, ZERO));
    return (Tolerance){NULL, id};
}

static bool allows_failure(Tolerance tolerance, uint32_t runs) {
    for (uint32_t run = 0; tolerance.numbers && run < runs; run++)
        if (!rational_equals(tolerance.numbers[run], 0)) return true;
    return !tolerance.numbers;
}

/* Gives each round a bool that excuses it, and limits how many each run of the loop may use.
 * Returns the formula that the round is excused. Unless `may_excuse`, the bools are false and in no
 * constraint: they are there so that results list the rounds. */
static TermId add_excuses(Reader *reader, const Syntax *syntax, TermId counter, Tolerance tolerance,
                          bool may_excuse) {
    Model *model = reader->model;
    const uint32_t first = (uint32_t)model->limits.count, rounds = rounds_of(model, reader->body);
    const uint32_t parent = model->bodies.items[reader->body].parent;
    const TermId excuse = model_hidden_bool(model, reader->body);
    const Rational *counters = column_of(model, term_at(model, counter))->cells;
    const size_t line = model_line_of(model, syntax->at);
    const uint32_t earlier =
        map_has(&reader->runs, (uint32_t)line) ? map_get(&reader->runs, (uint32_t)line) : 0;
    map_put(&model->arena, &reader->runs, (uint32_t)line, earlier + rounds_of(model, parent));
    for (uint32_t start = 0, end = 0; start < rounds; start = end) {
        const uint32_t run = outer_round(model, reader->body, start, parent);
        while (end < rounds && outer_round(model, reader->body, end, parent) == run) end++;
        const int64_t most = tolerance.numbers ? tolerance.numbers[run].numerator : end - start;
        if (most < 0) model_fail(model, syntax->first->at, "this count is negative");
        const size_t first_round = model->tolerated.count;
        const uint32_t allowed = (uint32_t)min_size((size_t)most, end - start);
        const uint32_t limit =
            tolerance.numbers
                ? NONE
                : unknown_in_round(model, term_at(model, tolerance.unknown), parent, run);
        for (uint32_t round = start; round < end; round++)
            PUSH(&model->arena, model->tolerated,
                 (Tolerated){{line, earlier + run, first_round, counters[round].numerator},
                             first + round,
                             first + end,
                             allowed,
                             limit});
        if (!may_excuse) continue;
        const TermId excused = sum_of_unknowns(model, first + start, end - start);
        model_require(model, TOP_LEVEL,
                      formula_compare(model, excused, NEGATIVE | NOUGHT,
                                      limit == NONE ? term_number(model, rational(allowed))
                                                    : term_unknown(model, limit)));
    }
    if (may_excuse) return formula_bool(model, excuse, true);
    for (uint32_t round = 0; round < rounds; round++)
        model->limits.items[first + round] = interval(0, 0);
    return NEVER;
}

/* Which rounds are excused is part of a result, so a mark on the whole loop is dropped. */
static void read_tolerated(Reader *reader, const Syntax *statements, TermId excused,
                           bool may_excuse) {
    const bool outer = reader->redundant;
    reader->redundant = false;
    if (may_excuse)
        read_excusable(reader, statements, excused);
    else
        read_block(reader, statements);
    reader->redundant = outer;
}

void read_loop(Reader *reader, const Syntax *whole) {
    const bool tolerant = whole->kind == SYNTAX_TOLERATE;
    const Syntax *syntax = tolerant ? whole->first->next : whole;
    const Counting counting = read_counting(reader, syntax);
    if (!tolerant && counting.variable.kind == MEANS_ROW && counting.variable.table->is_blank &&
        counting.variable.table->rows) {
        read_blank_loop(reader, syntax, counting.variable);
        return;
    }
    const Tolerance tolerance =
        tolerant ? read_tolerance(reader, whole->first, &counting) : (Tolerance){0};
    const uint32_t outer_body = reader->body;
    const bool may_excuse =
        tolerant && allows_failure(tolerance, rounds_of(reader->model, outer_body));
    const bool *muted = reader->options->muted_rows;
    Meaning variable = counting.variable;
    variable.term = enter_loop(
        reader, syntax, counting.starts, counting.stops,
        muted && variable.kind == MEANS_ROW ? &muted[variable.table->first_row] : NULL, may_excuse);

    const size_t outer_scope = scope_open(reader, syntax);
    bind_name(reader, syntax, variable);
    if (tolerant)
        read_tolerated(reader, syntax->first->next,
                       add_excuses(reader, whole, variable.term, tolerance, may_excuse),
                       may_excuse);
    else
        read_statement(reader, syntax->first->next);
    scope_close(reader, outer_scope);
    reader->body = outer_body;
}
