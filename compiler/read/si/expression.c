/* Turns the syntax of an expression into its meaning, which is usually a term. */
#include "compiler/read/decimal.h"
#include "compiler/read/nearest.h"
#include "compiler/read/si/reader.h"

TermId as_term(const Reader *reader, Meaning meaning, const Syntax *syntax) {
    static const char *const faults[] = {
        [MEANS_INFINITY] = "'inf' is no number; it can only end a range or a comparison",
        [MEANS_FORMULA] =
            "this is true or false, not a number; 'if ... then 1 else 0' makes it one",
        [MEANS_RECORD] = "this has several fields; pick one, as in p.x",
        [MEANS_ARRAY] = "this is an array; pick one element with [index]",
        [MEANS_TABLE] = "this is a table; loop over it with 'for', or pick a row with [index]",
        [MEANS_ROW] = "this is a row of a table; pick one cell with .column"};
    if (meaning.kind != MEANS_TERM)
        model_fail(reader->model, syntax->at, "%s", faults[meaning.kind]);
    if (!is_an_angle(meaning) || reader->in_test) return meaning.term;
    if (!meaning.is_lone_angle || !reader->takes_remainders) refuse_angle_as_number(reader, syntax);
    if (reader->shows_remainder && !reader->in_quaternion) *reader->shows_remainder = true;
    return meaning.term;
}

TermId read_term(Reader *reader, const Syntax *syntax) {
    return as_term(reader, read_expression(reader, syntax), syntax);
}

static TermId number(Reader *reader, const Syntax *syntax) {
    Rational value = rational(0);
    decimal_exact(&reader->model->scratch, syntax->text, '.',
                  &value); /* the lexer has checked it */
    return term_number(reader->model, value);
}

void add_to_total(Reader *reader, Total *total, int sign, Meaning addend, const Syntax *syntax) {
    if (addend.kind == MEANS_RECORD && !is_vector(addend))
        model_fail(reader->model, syntax->at, "poses are not added; a * b is b, then a");
    if (!total->addends[0].count) total->is_vector = is_vector(addend);
    if (!is_vector(addend)) as_term_or_angle(reader, addend, syntax);
    total->is_angle |= is_an_angle(addend);
    if (total->is_vector != is_vector(addend))
        model_fail(reader->model, syntax->at,
                   "a point and a number cannot be added; pick one of its fields, as in p.x");
    for (int i = 0; i < (total->is_vector ? 3 : 1); i++)
        PUSH(&reader->model->scratch, total->addends[i],
             (Addend){rational(sign), addend.kind == MEANS_RECORD && total->is_vector
                                          ? addend.fields[i]
                                          : addend.term});
}

Meaning total_of(Reader *reader, const Total *total) {
    TermId fields[3];
    for (int i = 0; i < (total->is_vector ? 3 : 1); i++)
        fields[i] = term_sum(reader->model, total->addends[i].items, total->addends[i].count);
    return total->is_vector ? means_value(reader, SUPINF_POINT, fields)
                            : means_term_or_angle(fields[0], total->is_angle);
}

static Meaning sum(Reader *reader, const Syntax *syntax) {
    Total total = {0};
    for (const Syntax *operand = syntax->first; operand; operand = operand->next)
        add_to_total(reader, &total, operand->link == LINK_MINUS ? -1 : 1,
                     read_expression(reader, operand), operand);
    if (!total.is_vector || total.addends[0].count != 2 || !syntax->first->next ||
        syntax->first->next->link != LINK_MINUS)
        return total_of(reader, &total);
    TermId sides[2][3], difference[3];
    for (int i = 0; i < 6; i++) sides[i / 3][i % 3] = total.addends[i % 3].items[i / 3].term;
    return subtract_images(reader, sides[0], sides[1], difference)
               ? means_value(reader, SUPINF_POINT, difference)
               : total_of(reader, &total);
}

/* Rounding would blur a jump, so a function with jumps is evaluated exactly where that can be. */
static TermId call_exactly(Reader *reader, Op op, TermId a, TermId b) {
    const TermId term = term_call(reader->model, op, a, b);
    return op_is(op, GIVES_WHOLE) ? settled(reader, term) : term;
}

static TermId euclidean(Reader *reader, TermId a, TermId b, const Syntax *divisor) {
    Model *model = reader->model;
    const Rational *divisors = values_of(reader, b);
    for (uint32_t round = 0; divisors && round < rounds_of(model, reader->body); round++)
        if (!rational_sign(divisors[round]) && (!reader->active || reader->active[round]))
            model_fail(model, divisor->at, "this divisor is zero%s", in_round(reader, round));
    return settled(reader, (divisor->link == LINK_DIV ? term_div : term_mod)(model, a, b));
}

/* All the factors of a product so far. At most one is an angle, and it is among the terms. */
typedef struct {
    Indices terms;
    Meaning angle;
    const Syntax *angle_at;
} Factors;

static Meaning product_so_far(Reader *reader, const Factors *factors) {
    Meaning whole = factors->angle;
    whole.term = term_product(reader->model, factors->terms.items, factors->terms.count);
    whole.is_lone_angle &= whole.term == factors->angle.term;
    return whole;
}

/* The product is no longer a whole multiple of its angle, if it has one. */
static void take_angle_as_number(const Reader *reader, Factors *factors) {
    as_term(reader, factors->angle, factors->angle_at);
    factors->angle = means_term(ZERO);
}

static bool are_whole(Reader *reader, const TermId *terms, size_t count) {
    const TermId product = term_product(reader->model, terms, count);
    return term_has(reader->model, product, IS_WHOLE) ||
           term_has(reader->model, settled(reader, product), IS_WHOLE);
}

static void multiply_by(Reader *reader, Factors *factors, Meaning next, const Syntax *operand) {
    const bool had_angle = is_an_angle(factors->angle);
    if (had_angle && (is_an_angle(next) || !are_whole(reader, &next.term, 1)))
        take_angle_as_number(reader, factors);
    if (is_an_angle(next) && !had_angle &&
        are_whole(reader, factors->terms.items, factors->terms.count))
        factors->angle = next, factors->angle_at = operand;
    else
        as_term(reader, next, operand);
    PUSH(&reader->model->scratch, factors->terms, next.term);
}

static void divide_by(Reader *reader, Factors *factors, TermId divisor, const Syntax *operand) {
    Model *model = reader->model;
    const TermId left = product_so_far(reader, factors).term;
    TermId result = is_an_angle(factors->angle) && operand->link == LINK_MOD
                        ? angle_modulo(reader, left, divisor)
                        : NONE;
    if (result == NONE) {
        take_angle_as_number(reader, factors);
        result = operand->link == LINK_OVER ? term_divide(model, left, divisor)
                                            : euclidean(reader, left, divisor, operand);
    }
    *factors = (Factors){.angle = means_term(ZERO)};
    PUSH(&model->scratch, factors->terms, result);
}

/* Whether the factors only scale an angle, and by no whole number. */
static bool is_weighted_angle(Reader *reader, const Syntax *first, const Meaning *meanings) {
    bool is_weighted = false;
    for (const Syntax *operand = first; operand; operand = operand->next, meanings++) {
        if (meanings->kind != MEANS_TERM || operand->link == LINK_MOD || operand->link == LINK_DIV)
            return false;
        is_weighted |= operand->link == LINK_OVER ||
                       (!is_an_angle(*meanings) && !are_whole(reader, &meanings->term, 1));
    }
    return is_weighted;
}

/* From the left, but each run of multiplications is taken at once so that it can be balanced. Under
 * an even function, a weighted difference of angles is weighted after it has been wrapped. */
static Meaning product(Reader *reader, const Syntax *syntax, bool is_under_even_function) {
    ARRAY(Meaning) meanings = {0};
    for (const Syntax *operand = syntax->first; operand; operand = operand->next) {
        const Meaning next = read_expression(reader, operand);
        PUSH(&reader->model->scratch, meanings, next);
    }
    const bool wraps =
        is_under_even_function && is_weighted_angle(reader, syntax->first, meanings.items);
    Factors factors = {.angle = means_term(ZERO)};
    Meaning record = {.kind = MEANS_TERM}; /* all so far, once that has fields */
    size_t index = 0;
    for (const Syntax *operand = syntax->first; operand; operand = operand->next) {
        Meaning next = meanings.items[index++];
        if (wraps && is_an_angle(next) && !next.is_lone_angle)
            next = means_term(as_term_of_even_function(reader, next, operand));
        if (record.kind == MEANS_RECORD || next.kind == MEANS_RECORD) {
            if (record.kind != MEANS_RECORD) record = product_so_far(reader, &factors);
            record =
                operand == syntax->first ? next : record_product(reader, record, next, operand);
        } else if (operand->link == LINK_NONE || operand->link == LINK_TIMES) {
            multiply_by(reader, &factors, next, operand);
        } else {
            divide_by(reader, &factors, as_term(reader, next, operand), operand);
        }
    }
    return record.kind == MEANS_RECORD ? record : product_so_far(reader, &factors);
}

static TermId operand_of_even_function(Reader *reader, const Syntax *syntax) {
    return as_term_of_even_function(reader,
                                    syntax->kind == SYNTAX_PRODUCT
                                        ? product(reader, syntax, true)
                                        : read_expression(reader, syntax),
                                    syntax);
}

static bool is_even(const Model *model, TermId term) {
    if (!term_is_number(model, term)) return false;
    const Rational number = number_of(model, term);
    return rational_is_small_integer(number) && number.numerator % 2 == 0;
}

/* Whether an exponent is whole decides the domain, so it too is evaluated exactly. */
static TermId power(Reader *reader, const Syntax *syntax) {
    const TermId exponent = settled(reader, read_term(reader, syntax->first->next));
    const TermId base = is_even(reader->model, exponent)
                            ? operand_of_even_function(reader, syntax->first)
                            : read_term(reader, syntax->first);
    const TermId square = map_get(&reader->square_of_norm, base);
    if (square != NONE && term_is_number(reader->model, exponent) &&
        rational_equals(number_of(reader->model, exponent), 2))
        return square;
    return term_power(reader->model, base, exponent);
}

static Meaning negation(Reader *reader, const Syntax *syntax) {
    const Meaning meaning = read_expression(reader, syntax->first);
    if (is_vector(meaning)) {
        Total total = {0};
        add_to_total(reader, &total, -1, meaning, syntax->first);
        return means_value(reader, meaning.type, total_of(reader, &total).fields);
    }
    if (meaning.kind != MEANS_INFINITY) as_term_or_angle(reader, meaning, syntax->first);
    return (Meaning){meaning.kind, term_negate(reader->model, meaning.term), .type = meaning.type};
}

Ends read_ends(Reader *reader, const Syntax *syntax) {
    Ends ends = {syntax, .first = read_expression(reader, syntax->first)};
    const size_t noise_before = reader->noise.terms.count;
    ends.second = read_expression(reader, syntax->first->next);
    if (reader->noise.terms.count > noise_before && syntax->kind == SYNTAX_TOLERANCE)
        model_fail(reader->model, syntax->first->next->at,
                   "all that follows '+/-' is the error's size, which cannot be noise; write "
                   "'a + noise(e) +/- d'");
    ends.has_vector = is_vector(ends.first) || is_vector(ends.second);
    if (ends.has_vector || syntax->kind == SYNTAX_TOLERANCE) {
        if (is_an_angle(ends.second)) as_term(reader, ends.second, syntax->first->next);
        if (is_an_angle(ends.first) && ends.has_vector) as_term(reader, ends.first, syntax->first);
    }
    ends.has_angle =
        !ends.has_vector &&
        (is_an_angle(ends.first) || (is_an_angle(ends.second) && syntax->kind == SYNTAX_RANGE));
    return ends;
}

/* A number stands for each coordinate. */
static TermId coordinate(const Reader *reader, Meaning meaning, int axis, const Syntax *syntax) {
    return meaning.kind == MEANS_RECORD && is_vector(meaning)
               ? meaning.fields[axis]
               : as_term_or_angle(reader, meaning, syntax);
}

static TermId range_end(const Reader *reader, const Ends *ends, int axis, bool upper) {
    const Meaning meaning = upper ? ends->second : ends->first;
    const Syntax *syntax = upper ? ends->syntax->first->next : ends->syntax->first;
    if (meaning.kind != MEANS_INFINITY) return coordinate(reader, meaning, axis, syntax);
    if ((meaning.term == ONE) != upper)
        model_fail(reader->model, syntax->at, "no number is %s",
                   upper ? "at most -inf" : "at least inf");
    return ANY;
}

/* The range or tolerance as a centre and the ends around it. */
static TermId centre_at(Reader *reader, const Ends *ends, int axis, TermId *lo, TermId *hi) {
    if (ends->syntax->kind == SYNTAX_RANGE) {
        *lo = range_end(reader, ends, axis, false);
        *hi = range_end(reader, ends, axis, true);
        return ZERO;
    }
    const TermId centre = coordinate(reader, ends->first, axis, ends->syntax->first);
    *hi = range_end(reader, ends, axis, true);
    *lo = *hi == ANY ? ANY : term_negate(reader->model, *hi);
    return centre;
}

TermId ends_at(Reader *reader, const Ends *ends, int axis, TermId member, TermId *lo, TermId *hi) {
    const TermId centre = centre_at(reader, ends, axis, lo, hi);
    if (*lo != ANY) *lo = term_add(reader->model, centre, *lo);
    if (*hi != ANY) *hi = term_add(reader->model, centre, *hi);
    return *lo == ANY && *hi == ANY ? term_where_defined(reader->model, member, centre) : member;
}

static Meaning range(Reader *reader, const Syntax *syntax) {
    const Ends ends = read_ends(reader, syntax);
    TermId fields[3];
    for (int axis = 0; axis < (ends.has_vector ? 3 : 1); axis++) {
        TermId lo, hi;
        TermId centre = centre_at(reader, &ends, axis, &lo, &hi);
        if (ends.has_angle && syntax->kind == SYNTAX_RANGE && lo != ANY && hi != ANY) {
            hi = length_of_arc(reader, (Arc){lo, hi, 0, true, syntax});
            centre = lo, lo = ZERO;
        }
        fields[axis] =
            term_add(reader->model, centre, term_fresh_range(reader->model, reader->body, lo, hi));
    }
    return ends.has_vector ? means_value(reader, SUPINF_POINT, fields)
                           : means_term_or_angle(fields[0], ends.has_angle);
}

static size_t argument_count(const Syntax *call) {
    size_t count = 0;
    for (const Syntax *argument = call->first; argument; argument = argument->next) count++;
    return count;
}

void check_arity(const Reader *reader, const Syntax *call, size_t arity, bool or_more) {
    const size_t count = argument_count(call);
    if (count == arity || (or_more && count > arity)) return;
    model_fail(reader->model, call->at, "'%.*s' takes %zu argument%s%s, not %zu", SHOWN(call->text),
               arity, arity == 1 ? "" : "s", or_more ? " or more" : "", count);
}

static TermId row_count(Reader *reader, const Syntax *call) {
    check_arity(reader, call, 1, false);
    const Meaning meaning = read_expression(reader, call->first);
    if (meaning.kind != MEANS_TABLE) model_fail(reader->model, call->first->at, "this is no table");
    stop_if_pending(reader, meaning.table);
    return term_number(reader->model, rational((int64_t)meaning.table->rows));
}

static Op function_named(const Reader *reader, const Syntax *call) {
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, CALLED) && text_is(call->text, operations[op].text)) return op;
    Nearest nearest = {.wanted = call->text};
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, CALLED)) nearest_consider(&nearest, text_of(operations[op].text));
    nearest_consider(&nearest, text_of("rows"));
    nearest_consider(&nearest, text_of("wrap"));
    nearest_consider(&nearest, text_of("noise"));
    FOR_EACH (module, reader->modules)
        if (module->syntax->kind == SYNTAX_FUNCTION && module->syntax->at < call->at)
            nearest_consider(&nearest, module->syntax->text);
    for (const char *const *name = vector_functions; *name; name++)
        nearest_consider(&nearest, text_of(*name));
    if (text_is(call->text, "sum"))
        model_fail(reader->model, call->at,
                   "a sum is written sum(i in 0..n: term) or sum(r in table: term)");
    model_fail(reader->model, call->at, "unknown function '%.*s'%s", SHOWN(call->text),
               text_is(call->text, "ln") ? "; did you mean 'log'?" : nearest_hint(&nearest));
}

/* A whole turn negates the sine and cosine of half an angle, and a pose's quaternion may have
 * either sign. */
static TermId read_operand(Reader *reader, Op op, const Syntax *syntax) {
    if (op == OP_ABS || op == OP_HYPOT) return operand_of_even_function(reader, syntax);
    const bool is_periodic = op == OP_SIN || op == OP_COS || op == OP_TAN,
               outer = reader->takes_remainders;
    reader->takes_remainders |= is_periodic && reader->in_quaternion;
    const Meaning meaning = read_expression(reader, syntax);
    reader->takes_remainders = outer;
    return (is_periodic ? as_term_or_angle : as_term)(reader, meaning, syntax);
}

/* min and max take any number of arguments, as a balanced tree. */
static TermId function(Reader *reader, const Syntax *syntax) {
    const Op op = function_named(reader, syntax);
    check_arity(reader, syntax, operations[op].arity, op_is(op, VARIADIC));
    size_t count = 0;
    TermId *args = NEW(&reader->model->scratch, TermId, argument_count(syntax));
    for (const Syntax *argument = syntax->first; argument; argument = argument->next)
        args[count++] = read_operand(reader, op, argument);
    for (; count > 2; count = (count + 1) / 2)
        for (size_t i = 0; i < count; i += 2)
            args[i / 2] = term_call(reader->model, op, args[i], args[min_size(i + 1, count - 1)]);
    return call_exactly(reader, op, args[0], args[count - 1]);
}

static Meaning call(Reader *reader, const Syntax *syntax) {
    if (calls_function(reader, syntax)) return read_function_call(reader, syntax);
    if (text_is(syntax->text, "noise")) return read_noise(reader, syntax);
    if (text_is(syntax->text, "other")) return read_other(reader, syntax);
    for (supinf_type type = SUPINF_POINT; type <= SUPINF_POSE; type++)
        if (text_is(syntax->text, types[type].name)) return read_literal(reader, syntax, type);
    if (text_is(syntax->text, "rows")) return means_term(row_count(reader, syntax));
    if (text_is(syntax->text, "wrap")) {
        check_arity(reader, syntax, 1, false);
        const Meaning angle = read_expression(reader, syntax->first);
        return means_term(
            term_wrapped(reader->model, as_term_or_angle(reader, angle, syntax->first)));
    }
    Meaning result;
    if (read_vector_function(reader, syntax, &result)) return result;
    const bool inf = text_is(syntax->text, "inf");
    if (!inf && !text_is(syntax->text, "sup")) return means_term(function(reader, syntax));
    if (!reader->in_test)
        model_fail(reader->model, syntax->at, "only a guard's test can read the current bounds");
    check_arity(reader, syntax, 1, false);
    return means_term(
        term_call(reader->model, inf ? OP_INF : OP_SUP, read_term(reader, syntax->first), NONE));
}

/* A constraint on such a report would lose the part of an arc that is below zero. */
static Meaning named(Reader *reader, const Syntax *name) {
    const Meaning meaning = look_up(reader, name);
    if (!meaning.shows_remainder || reader->in_test) return meaning;
    if (!reader->shows_remainder)
        model_fail(
            reader->model, name->at,
            "the report '%.*s' takes an angle as a number, so only other reports may use it; "
            "in it, write wrap(a) for the number in [-pi, pi], or a mod (2 * pi) for that in "
            "[0, 2 pi)",
            SHOWN(name->text));
    *reader->shows_remainder = true;
    return meaning;
}

Meaning read_expression(Reader *reader, const Syntax *syntax) {
    reader->model->at = syntax->at;
    model_spend(reader->model, 1);
    if (syntax->kind == SYNTAX_NAME) return named(reader, syntax);
    switch (syntax->kind) {
    case SYNTAX_NUMBER: return means_term(number(reader, syntax));
    case SYNTAX_CALL: return call(reader, syntax);
    case SYNTAX_INDEX: return read_element(reader, syntax);
    case SYNTAX_FIELD: return read_field(reader, syntax);
    case SYNTAX_RANGE:
    case SYNTAX_TOLERANCE: return range(reader, syntax);
    case SYNTAX_CHOICE: return read_choice(reader, syntax);
    case SYNTAX_NEGATE: return negation(reader, syntax);
    case SYNTAX_POWER: return means_term(power(reader, syntax));
    case SYNTAX_PRODUCT: return product(reader, syntax, false);
    case SYNTAX_SUM: return sum(reader, syntax);
    case SYNTAX_SERIES: return read_series(reader, syntax);
    default: return means_formula(read_logic(reader, syntax));
    }
}
