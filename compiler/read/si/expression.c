/* Turns the syntax of an expression into its meaning, which is usually a term. */
#include "compiler/read/decimal.h"
#include "compiler/read/nearest.h"
#include "compiler/read/si/reader.h"

TermId as_term(const Reader *reader, Meaning meaning, const Syntax *syntax) {
    static const char *const faults[] = {
        [MEANS_INFINITY] = "'inf' is no number; it can only end a range or a comparison",
        [MEANS_ARRAY] = "this is an array; pick one element with [index]",
        [MEANS_TABLE] = "this is a table; loop over it with 'for', or pick a row with [index]",
        [MEANS_ROW] = "this is a row of a table; pick one cell with .column"};
    if (meaning.kind != MEANS_TERM)
        model_fail(reader->model, syntax->at, "%s", faults[meaning.kind]);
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

static TermId sum(Reader *reader, const Syntax *syntax) {
    Addends addends = {0};
    for (const Syntax *operand = syntax->first; operand; operand = operand->next) {
        const Addend addend = {rational(operand->link == LINK_MINUS ? -1 : 1),
                               read_term(reader, operand)};
        PUSH(&reader->model->scratch, addends, addend);
    }
    reader->nodes += (double)addends.count - 2;
    return term_sum(reader->model, addends.items, addends.count);
}

/* Rounding would blur a jump, so a function with jumps is evaluated exactly where that can be. */
static TermId call_exactly(Reader *reader, Op op, TermId a, TermId b) {
    const TermId term = term_call(reader->model, op, a, b);
    return op == OP_FLOOR || op == OP_CEIL || op == OP_SIGN ? settled(reader, term) : term;
}

/* a = b (a div b) + (a mod b), with the remainder in [0, |b|). */
static TermId euclidean(Reader *reader, TermId a, TermId b, const Syntax *divisor) {
    Model *model = reader->model;
    whole_numbers(reader, a, divisor->at, "the left operand of 'div' or 'mod'");
    const Rational *divisors = whole_numbers(reader, b, divisor->at, "a divisor");
    for (uint32_t round = 0; round < rounds_of(model, reader->body); round++)
        if (!divisors[round].numerator) model_fail(model, divisor->at, "this divisor is zero");
    const TermId size = term_call(model, OP_ABS, b, NONE);
    const TermId whole = call_exactly(reader, OP_FLOOR, term_divide(model, a, size), NONE);
    if (divisor->link == LINK_DIV)
        return term_multiply(model, whole, term_call(model, OP_SIGN, b, NONE));
    return term_subtract(model, a, term_multiply(model, whole, size));
}

/* From the left, but each run of multiplications is taken at once so that it can be balanced. */
static TermId product(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    Indices factors = {0};
    reader->nodes -= 2;
    for (const Syntax *operand = syntax->first; operand; operand = operand->next) {
        TermId factor = read_term(reader, operand);
        if (operand->link != LINK_NONE && operand->link != LINK_TIMES) {
            const TermId left = term_product(model, factors.items, factors.count);
            factor = operand->link == LINK_OVER ? term_divide(model, left, factor)
                                                : euclidean(reader, left, factor, operand);
            factors.count = 0;
        }
        PUSH(&model->scratch, factors, factor);
        reader->nodes++;
    }
    return term_product(model, factors.items, factors.count);
}

/* Whether an exponent is whole decides the domain, so it too is evaluated exactly. */
static TermId power(Reader *reader, const Syntax *syntax) {
    const TermId base = read_term(reader, syntax->first);
    const TermId exponent = settled(reader, read_term(reader, syntax->first->next));
    return term_power(reader->model, base, exponent);
}

static Meaning negation(Reader *reader, const Syntax *syntax) {
    Meaning meaning = read_expression(reader, syntax->first);
    if (meaning.kind != MEANS_INFINITY) as_term(reader, meaning, syntax->first);
    meaning.term = term_negate(reader->model, meaning.term);
    return meaning;
}

/* A fresh unknown between the ends. With fixed ends it needs no value node of its own. */
static TermId between(Reader *reader, TermId lo, TermId hi) {
    Model *model = reader->model;
    if (term_is_fixed(model, lo) && term_is_fixed(model, hi))
        return term_fresh_range(model, reader->body, lo, hi);
    const TermId unknown = model_hidden_unknown(model, reader->body, ENTIRE);
    model_confine(model, reader->body, unknown, lo, hi);
    return unknown;
}

static TermId range_end(Reader *reader, const Syntax *syntax, bool upper) {
    const Meaning meaning = read_expression(reader, syntax);
    if (meaning.kind != MEANS_INFINITY) return as_term(reader, meaning, syntax);
    if ((meaning.term == ONE) != upper)
        model_fail(reader->model, syntax->at, "no number is %s",
                   upper ? "at most -inf" : "at least inf");
    return ANY;
}

static TermId range(Reader *reader, const Syntax *syntax) {
    const TermId lo = range_end(reader, syntax->first, false);
    return between(reader, lo, range_end(reader, syntax->first->next, true));
}

static TermId tolerance(Reader *reader, const Syntax *syntax) {
    const TermId centre = read_term(reader, syntax->first);
    const TermId radius = range_end(reader, syntax->first->next, true);
    const TermId lo = radius == ANY ? ANY : term_negate(reader->model, radius);
    return term_add(reader->model, centre, between(reader, lo, radius));
}

static size_t argument_count(const Syntax *call) {
    size_t count = 0;
    for (const Syntax *argument = call->first; argument; argument = argument->next) count++;
    return count;
}

static void check_arity(const Reader *reader, const Syntax *call, size_t arity, bool or_more) {
    const size_t count = argument_count(call);
    if (count == arity || (or_more && count > arity)) return;
    model_fail(reader->model, call->at, "'%.*s' takes %zu argument%s%s, not %zu", SHOWN(call->text),
               arity, arity == 1 ? "" : "s", or_more ? " or more" : "", count);
}

static TermId row_count(Reader *reader, const Syntax *call) {
    check_arity(reader, call, 1, false);
    const Meaning meaning = read_expression(reader, call->first);
    if (meaning.kind != MEANS_TABLE) model_fail(reader->model, call->first->at, "this is no table");
    return term_number(reader->model, rational((int64_t)meaning.table->records.count));
}

static Op function_named(const Reader *reader, const Syntax *call) {
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, CALLED) && text_is(call->text, operations[op].text)) return op;
    Nearest nearest = {.wanted = call->text};
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, CALLED)) nearest_consider(&nearest, text_of(operations[op].text));
    nearest_consider(&nearest, text_of("rows"));
    model_fail(reader->model, call->at, "unknown function '%.*s'%s", SHOWN(call->text),
               text_is(call->text, "ln") ? "; did you mean 'log'?" : nearest_hint(&nearest));
}

/* min and max take any number of arguments, as a balanced tree. */
static TermId call(Reader *reader, const Syntax *syntax) {
    if (text_is(syntax->text, "rows")) return row_count(reader, syntax);
    const Op op = function_named(reader, syntax);
    check_arity(reader, syntax, operations[op].arity, op_is(op, COMMUTES));
    size_t count = 0;
    TermId *args = NEW(&reader->model->scratch, TermId, argument_count(syntax));
    for (const Syntax *argument = syntax->first; argument; argument = argument->next)
        args[count++] = read_term(reader, argument);
    for (; count > 2; count = (count + 1) / 2)
        for (size_t i = 0; i < count; i += 2)
            args[i / 2] = term_call(reader->model, op, args[i], args[min_size(i + 1, count - 1)]);
    return call_exactly(reader, op, args[0], args[count - 1]);
}

static Meaning element(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    Meaning whole = read_expression(reader, syntax->first);
    if (whole.kind != MEANS_ARRAY && whole.kind != MEANS_TABLE)
        model_fail(model, syntax->at, "only an array or a table takes an index");
    const Syntax *subscript = syntax->first->next;
    const double nodes = reader->nodes - 1; /* an element is one node, whatever its index */
    const TermId index = read_term(reader, subscript);
    reader->nodes = nodes;
    if (whole.kind == MEANS_TABLE) {
        check_index(reader, index, whole.table->records.count, subscript->at);
        return (Meaning){.kind = MEANS_ROW, .term = index, .table = whole.table};
    }
    check_index(reader, index, whole.sizes[0], subscript->at);
    int64_t stride = 1;
    for (uint32_t axis = 1; axis < whole.rank; axis++) stride *= whole.sizes[axis];
    whole.term =
        term_sum(model, (Addend[]){{rational(1), whole.term}, {rational(stride), index}}, 2);
    whole.sizes++;
    return --whole.rank ? whole : means_term(unknown_numbered(reader, whole.term));
}

/* `index` counts rows, also where a column has that name. */
static TermId field(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Meaning row = read_expression(reader, syntax->first);
    reader->nodes--;
    if (row.kind != MEANS_ROW) model_fail(model, syntax->at, "only a row of a table has columns");
    if (text_is(syntax->text, "index")) return row.term;
    const CsvFormat *format = &row.table->format;
    const uint32_t column = csv_find_column(model->arena.failure, format, syntax->text);
    if (column != NONE)
        return cell_in_row(reader, table_numbers(&model->arena, row.table, column), row.term);

    Nearest nearest = {.wanted = syntax->text};
    for (size_t i = 0; i < format->column_count; i++)
        nearest_consider(&nearest, format->columns[i]);
    nearest_consider(&nearest, text_of("index"));
    model_fail(model, syntax->at, "%s has no column '%.*s'%s", format->name, SHOWN(syntax->text),
               nearest_hint(&nearest));
}

Meaning read_expression(Reader *reader, const Syntax *syntax) {
    reader->model->at = syntax->at;
    if (syntax->kind == SYNTAX_NAME) return look_up(reader, syntax);
    reader->nodes++;
    switch (syntax->kind) {
    case SYNTAX_NUMBER: return means_term(number(reader, syntax));
    case SYNTAX_CALL: return means_term(call(reader, syntax));
    case SYNTAX_INDEX: return element(reader, syntax);
    case SYNTAX_FIELD: return means_term(field(reader, syntax));
    case SYNTAX_RANGE: return means_term(range(reader, syntax));
    case SYNTAX_TOLERANCE: return means_term(tolerance(reader, syntax));
    case SYNTAX_NEGATE: return negation(reader, syntax);
    case SYNTAX_POWER: return means_term(power(reader, syntax));
    case SYNTAX_PRODUCT: return means_term(product(reader, syntax));
    case SYNTAX_SUM: return means_term(sum(reader, syntax));
    default: model_fail(reader->model, syntax->at, "expected a term");
    }
}
