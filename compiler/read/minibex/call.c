/* Calls of the built-in functions, and of those that the file defines. */
#include "compiler/read/minibex/reader.h"

static void check_arity(const Reader *reader, const Syntax *name, size_t arity, bool or_more) {
    const size_t count = count_from(name->next);
    if (count == arity || (or_more && count > arity)) return;
    model_fail(reader->model, name->at, "'%.*s' takes %zu argument%s%s, not %zu", SHOWN(name->text),
               arity, arity == 1 ? "" : "s", or_more ? " or more" : "", count);
}

/* Each takes the function's name, whose siblings are the arguments. */
typedef TermId BuiltIn(Reader *reader, const Syntax *name);

static TermId square(Reader *reader, const Syntax *name) {
    const TermId base = mbx_read_scalar(reader, name->next);
    return term_power(reader->model, base, term_number(reader->model, rational(2)));
}

TermId mbx_power(Reader *reader, const Syntax *base) {
    Model *model = reader->model;
    const TermId a = mbx_read_scalar(reader, base), b = mbx_read_scalar(reader, base->next);
    if (!term_is_fixed(model, b)) PUSH(&model->arena, reader->bases, (Suspect){a, .at = base->at});
    return term_power(model, a, b);
}

static TermId power(Reader *reader, const Syntax *name) {
    return mbx_power(reader, name->next);
}

static TermId misplaced_integer(Reader *reader, const Syntax *name) {
    model_fail(reader->model, name->at, "'integer' is a constraint, not a number");
}

static TermId read_side(Reader *reader, const Syntax *syntax, bool untaken) {
    reader->untaken += untaken;
    const TermId side = mbx_read_scalar(reader, syntax);
    reader->untaken -= untaken;
    return side;
}

static TermId chi(Reader *reader, const Syntax *name) {
    const TermId test =
        formula_signs(reader->model, mbx_read_scalar(reader, name->next), NEGATIVE | NOUGHT);
    const TermId yes = read_side(reader, name->next->next, test == NEVER);
    const TermId no = read_side(reader, name->next->next->next, test == ALWAYS);
    return term_choice(reader->model, test, yes, no);
}

static TermId point_of_interval(Reader *reader, const Syntax *name) {
    Model *model = reader->model;
    Ends ends = mbx_ends(reader, mbx_read_scalar(reader, name->next), name->next->at);
    if (text_is(name->text, "inf")) ends.hi = ends.lo;
    if (text_is(name->text, "sup")) ends.lo = ends.hi;
    if (ends.lo == ANY || ends.hi == ANY)
        model_fail(model, name->at, "this interval has no finite '%.*s'", SHOWN(name->text));
    return term_scale(model, rational_fraction(1, 2), term_add(model, ends.lo, ends.hi));
}

/* Beside those of the table of operations. One with no function is IBEX's alone. */
static const struct {
    const char *name;
    size_t arity;
    BuiltIn *read;
} built_ins[] = {{"sqr", 1, square},
                 {"pow", 2, power},
                 {"chi", 3, chi},
                 {"inf", 1, point_of_interval},
                 {"mid", 1, point_of_interval},
                 {"sup", 1, point_of_interval},
                 {"integer", 1, misplaced_integer},
                 {"diff", 0, NULL},
                 {"cross", 0, NULL},
                 {"trace", 0, NULL},
                 {"sinc", 0, NULL},
                 {"atanhc", 0, NULL},
                 {"atanhccc", 0, NULL}};

static const char *name_of(Op op) {
    return op == OP_LOG ? "ln" : operations[op].text;
}

void mbx_consider_built_ins(Nearest *nearest) {
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, CALLED) && !text_is(nearest->wanted, name_of(op)))
            nearest_consider(nearest, text_of(name_of(op)));
    for (size_t i = 0; i < LENGTH(built_ins); i++)
        if (built_ins[i].read && !text_is(nearest->wanted, built_ins[i].name))
            nearest_consider(nearest, text_of(built_ins[i].name));
}

/* min and max take any number of arguments, as a balanced tree. */
static TermId operation(Reader *reader, const Syntax *name, Op op) {
    check_arity(reader, name, operations[op].arity, op_is(op, VARIADIC));
    size_t count = 0;
    TermId *args = NEW(&reader->model->scratch, TermId, count_from(name->next));
    for (const Syntax *argument = name->next; argument; argument = argument->next)
        args[count++] = mbx_read_scalar(reader, argument);
    for (; count > 2; count = (count + 1) / 2)
        for (size_t i = 0; i < count; i += 2)
            args[i / 2] = term_call(reader->model, op, args[i], args[min_size(i + 1, count - 1)]);
    return term_call(reader->model, op, args[0], args[count - 1]);
}

static TermId built_in(Reader *reader, const Syntax *name) {
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, CALLED) && text_is(name->text, name_of(op)))
            return operation(reader, name, op);
    for (size_t i = 0; i < LENGTH(built_ins); i++) {
        if (!text_is(name->text, built_ins[i].name)) continue;
        if (!built_ins[i].read)
            model_fail(reader->model, name->at, "'%s' is not supported by this version",
                       built_ins[i].name);
        check_arity(reader, name, built_ins[i].arity, false);
        return built_ins[i].read(reader, name);
    }
    mbx_unknown_name(reader, name);
}

/* As in IBEX, a row will do for a column of the same length, and the reverse. */
static Value passed(Reader *reader, Value value, const Syntax *argument, const Syntax *input) {
    const Shape shape = mbx_read_shape(reader, input);
    const bool turned = !shape.layers && (shape.rows == 1 || shape.columns == 1) &&
                        same_shape(value.shape, (Shape){0, shape.columns, shape.rows});
    if (!turned && !same_shape(value.shape, shape))
        model_fail(reader->model, argument->at, "the argument '%.*s' is %s, not %s",
                   SHOWN(input->text), mbx_describe(shape).text, mbx_describe(value.shape).text);
    return (Value){shape, value.entries};
}

/* The body is read again at each call, so that constants fold and terms are shared. */
static Value expand(Reader *reader, const Syntax *name, size_t callee) {
    const Syntax *inputs = reader->bindings.items[callee].function->first;
    const size_t count = count_from(inputs->first);
    check_arity(reader, name, count, false);
    Value *values = NEW(&reader->model->scratch, Value, count);
    const Syntax *argument = name->next, *input = inputs->first;
    for (size_t i = 0; i < count; i++, argument = argument->next)
        values[i] = mbx_read_value(reader, argument);

    const size_t outer = mbx_open_scope(reader);
    const size_t outer_local = reader->first_local, caller = reader->callee;
    reader->first_local = reader->scope;
    reader->callee = callee;
    argument = name->next;
    for (size_t i = 0; i < count; i++, argument = argument->next, input = input->next)
        mbx_bind(reader, BOUND_LOCAL, input, passed(reader, values[i], argument, input));
    const Syntax *line = inputs->next;
    for (; line->next; line = line->next)
        mbx_bind(reader, BOUND_LOCAL, line, mbx_read_value(reader, line->first));
    const Value result = mbx_read_value(reader, line);
    reader->first_local = outer_local;
    reader->callee = caller;
    mbx_close_scope(reader, outer);
    return result;
}

bool mbx_read_call(Reader *reader, const Syntax *syntax, Value *result) {
    const Syntax *name = syntax->first;
    if (syntax->kind != SYNTAX_APPLY || name->kind != SYNTAX_NAME) return false;
    const Binding *binding = mbx_find(reader, name->text);
    if (binding && !binding->function) return false;
    *result = binding ? expand(reader, name, (size_t)(binding - reader->bindings.items))
                      : mbx_scalar(reader, built_in(reader, name));
    return true;
}
