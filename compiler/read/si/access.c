/* Picking from arrays, tables and records, and writing records down. */
#include "compiler/model/definedness.h"
#include "compiler/model/polynomial.h"
#include "compiler/read/nearest.h"
#include "compiler/read/si/reader.h"

Meaning means_value(Reader *reader, supinf_type type, const TermId *fields) {
    if (type == SUPINF_REAL || type == SUPINF_INT) return means_term(fields[0]);
    if (type == SUPINF_BOOL) {
        const bool ready = is_formula(term_at(reader->model, fields[0]));
        return (Meaning){MEANS_FORMULA,
                         ready ? fields[0] : formula_bool(reader->model, fields[0], true),
                         .type = type};
    }
    if (type == SUPINF_ANGLE)
        return (Meaning){.term = term_call(reader->model, OP_WRAP, fields[0], NONE),
                         .type = type,
                         .is_lone_angle = is_angle(term_at(reader->model, fields[0]))};
    return (Meaning){
        MEANS_RECORD, .type = type,
        .fields = arena_copy(&reader->model->arena, fields, types[type].count, sizeof *fields)};
}

static Meaning value_numbered(Reader *reader, supinf_type type, TermId first) {
    TermId fields[MOST_FIELDS] = {0};
    for (uint32_t i = 0; i < types[type].count; i++) {
        const Addend number[] = {{rational(1), first}, {rational(i), ONE}};
        fields[i] = unknown_numbered(reader, i ? term_sum(reader->model, number, 2) : first);
    }
    return means_value(reader, type, fields);
}

Meaning read_element(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    Meaning whole = read_expression(reader, syntax->first);
    if (whole.kind != MEANS_ARRAY && whole.kind != MEANS_TABLE)
        model_fail(model, syntax->at, "only an array or a table takes an index");
    const Syntax *subscript = syntax->first->next;
    if (whole.kind == MEANS_TABLE) stop_if_pending(reader, whole.table);
    const size_t size = whole.kind == MEANS_TABLE ? whole.table->rows : whole.sizes[0];
    TermId index = read_term(reader, subscript);
    index = whole.kind == MEANS_TABLE && is_blank(reader, index)
                ? blank_row(reader, whole.table, index)
                : checked_index(reader, index, size, subscript->at);
    if (whole.kind == MEANS_TABLE)
        return (Meaning){.kind = MEANS_ROW, .term = index, .table = whole.table};

    int64_t stride = types[whole.type].stride;
    for (uint32_t axis = 1; axis < whole.rank; axis++) stride *= whole.sizes[axis];
    whole.term =
        term_sum(model, (Addend[]){{rational(1), whole.term}, {rational(stride), index}}, 2);
    whole.sizes++;
    return --whole.rank ? whole : value_numbered(reader, whole.type, whole.term);
}

/* `index` counts rows, also where a column has that name. */
static TermId cell(Reader *reader, Meaning row, const Syntax *name) {
    Model *model = reader->model;
    if (text_is(name->text, "index")) return row.term;
    const CsvFormat *format = &row.table->format;
    if (row.table->is_pending && !format->columns) return ONE;
    const uint32_t column = csv_find_column(model->arena.failure, format, name->text);
    if (column != NONE && (row.table->is_blank || is_blank(reader, row.term)))
        return blank_cell(reader, row, column);
    if (column != NONE)
        return cell_in_row(reader, table_numbers(model, row.table, column), row.term);

    if (format->lacks_header) csv_refuse_column(model->arena.failure, format);
    Nearest nearest = {.wanted = name->text};
    for (size_t i = 0; i < format->column_count; i++)
        nearest_consider(&nearest, format->columns[i]);
    nearest_consider(&nearest, text_of("index"));
    model_fail(model, name->at, "%s has no column '%.*s'%s", format->name, SHOWN(name->text),
               nearest_hint(&nearest));
}

static bool holds_in_every_round(Reader *reader, TermId formula) {
    const Rational *truths = truths_of(reader, formula);
    for (uint32_t round = 0; truths && round < rounds_of(reader->model, reader->body); round++)
        if (!rational_sign(truths[round]) && (!reader->active || reader->active[round]))
            return false;
    return truths;
}

/* Adds the conditions under which the term is defined, and says whether one is new. */
static bool adds_condition(Reader *reader, Interner *known, TermId term) {
    Model *model = reader->model;
    Constraints conjuncts = {0};
    formula_conjuncts(model, &model->scratch, definedness(model, term), &conjuncts);
    model_spend(model, conjuncts.count);
    const size_t before = known->keys.count;
    for (const Constraint *next = conjuncts.items; next < conjuncts.items + conjuncts.count;
         next++) {
        const uint32_t key[] = {next->term, next->lo, next->hi, next->open};
        intern(&model->scratch, known, key, sizeof key);
    }
    return known->keys.count > before;
}

/* Fields mostly share their conditions, and then the term stays as it is. A standard module names
 * every field that its relation has. */
TermId where_record_is_defined(Reader *reader, TermId term, Meaning record) {
    Model *model = reader->model;
    Interner known = {0};
    for (uint32_t i = 0; i < types[record.type].count && !in_standard_module(reader); i++) {
        const TermId field = record.fields[i];
        if (!term_has(model, field, HAS_PARTIAL)) continue;
        if (!known.keys.count) adds_condition(reader, &known, term);
        if (adds_condition(reader, &known, field) &&
            !holds_in_every_round(reader, definedness(model, field)))
            term = term_where_defined(model, term, field);
    }
    return term;
}

Meaning defined_as_whole(Reader *reader, Meaning record) {
    TermId fields[MOST_FIELDS] = {0};
    for (uint32_t i = 0; i < types[record.type].count; i++)
        fields[i] = where_record_is_defined(reader, record.fields[i], record);
    record.fields = means_value(reader, record.type, fields).fields;
    return record;
}

/* No standard module relies on the sign of a quaternion. */
static TermId field_at(Reader *reader, Meaning record, uint32_t index) {
    if (record.type != SUPINF_POSE || index >= 4 || in_standard_module(reader) ||
        !map_has(&reader->of_either_sign, record.fields[0]))
        return record.fields[index];
    return term_multiply(reader->model, sign_of_quaternion(reader, record.fields[0]),
                         record.fields[index]);
}

Meaning read_field(Reader *reader, const Syntax *syntax) {
    const Meaning whole = read_expression(reader, syntax->first);
    if (whole.kind == MEANS_ROW) return means_term(cell(reader, whole, syntax));
    if (whole.kind != MEANS_RECORD)
        model_fail(reader->model, syntax->at,
                   "only a point, a direction, a pose or a row of a table has fields");
    const Type *type = &types[whole.type];
    Nearest nearest = {.wanted = syntax->text};
    for (uint32_t i = 0; i < type->count; i++) {
        if (text_is(syntax->text, type->fields[i]))
            return means_term(where_record_is_defined(reader, field_at(reader, whole, i), whole));
        nearest_consider(&nearest, text_of(type->fields[i]));
    }
    model_fail(reader->model, syntax->at, "a %s has no field '%.*s'%s", type->name,
               SHOWN(syntax->text), nearest_hint(&nearest));
}

TermId sum_of_unknowns(Model *model, uint32_t first, uint32_t count) {
    Addend *addends = NEW(&model->scratch, Addend, count);
    for (uint32_t i = 0; i < count; i++)
        addends[i] = (Addend){rational(1), term_unknown(model, first + i)};
    return term_sum(model, addends, count);
}

TermId sum_of_squares(Model *model, const TermId *terms, size_t count) {
    Addend squares[MOST_FIELDS];
    for (size_t i = 0; i < count; i++)
        squares[i] = (Addend){rational(1), term_product(model, (TermId[]){terms[i], terms[i]}, 2)};
    return term_sum(model, squares, count);
}

/* Whether it is plain to see that the length is always defined, and not zero. */
static bool has_length(const Model *model, const TermId *fields, size_t count) {
    bool positive = false;
    for (size_t i = 0; i < count; i++) {
        if (term_has(model, fields[i], HAS_PARTIAL)) return false;
        positive |= fields[i] != ZERO && term_is_number(model, fields[i]);
    }
    return positive;
}

/* Sines and cosines may make it one, as in a quaternion of Euler's angles. */
static TermId length_of(Reader *reader, const TermId *fields, size_t count) {
    enum { MOST_MONOMIALS = 64 };
    Model *model = reader->model;
    const TermId square =
        count == 3 ? squared_length(reader, fields) : sum_of_squares(model, fields, count);
    Expansion expanded, one;
    Indices atoms = {0};
    if (term_is_fixed(model, square) || term_has(model, square, HAS_PARTIAL) ||
        !expand_term(model, square, MOST_MONOMIALS, &expanded))
        return term_call(model, OP_SQRT, square, NONE);
    expand_term(model, ONE, 1, &one);
    expansion_atoms(model, expanded, &atoms);
    FOR_EACH (atom, atoms) {
        const Term *sine = term_at(model, *atom);
        if (!term_applies(sine, OP_SIN)) continue;
        const Expansion cosine =
            expansion_of_atom(model, term_call(model, OP_COS, sine->args[0], NONE));
        expanded = expansion_reduce(
            model, expanded, *atom,
            expansion_add(model, one, rational(-1), expansion_multiply(model, cosine, cosine)));
    }
    return expansion_add(model, expanded, rational(-1), one).count
               ? term_call(model, OP_SQRT, square, NONE)
               : ONE;
}

/* A quaternion is normalised as a direction is, since its decimals are seldom exactly of length
 * one. */
static Meaning normalised(Reader *reader, supinf_type type, const TermId *given,
                          const Syntax *syntax) {
    Model *model = reader->model;
    const size_t unit = type == SUPINF_POSE ? 4 : type == SUPINF_DIRECTION ? 3 : 0;
    const TermId length = unit ? length_of(reader, given, unit) : ONE;
    if (length == ZERO && any_round_is_active(reader))
        model_fail(model, syntax->at, "this has length zero, and cannot be normalised");
    const bool defined = has_length(model, given, unit);
    TermId fields[MOST_FIELDS] = {0};
    for (size_t i = 0; i < types[type].count; i++)
        fields[i] = i < unit && (given[i] != ZERO || !defined)
                        ? term_divide(model, given[i], length)
                        : given[i];
    return means_value(reader, type, fields);
}

Meaning as_direction(Reader *reader, Meaning vector, const Syntax *syntax) {
    return vector.type == SUPINF_DIRECTION
               ? vector
               : normalised(reader, SUPINF_DIRECTION, vector.fields, syntax);
}

static bool has_column(const Reader *reader, const Table *table, const char *name) {
    return csv_find_column(reader->model->arena.failure, &table->format, text_of(name)) != NONE;
}

/* The columns are named as the fields. A table with none of tx, ty and tz may have x, y and z. */
static Meaning record_of_row(Reader *reader, Meaning row, supinf_type type, const Syntax *call) {
    const Table *table = row.table;
    const bool is_checked = table->format.column_count && !table->format.lacks_header;
    bool has_shift = false, has_point = false;
    for (int i = 0; i < 3 && type == SUPINF_POSE; i++)
        has_shift |= has_column(reader, table, types[SUPINF_POSE].fields[4 + i]);
    for (int i = 0; i < 3 && type == SUPINF_POSE && !has_shift; i++)
        has_point |= has_column(reader, table, types[SUPINF_POINT].fields[i]);
    TermId fields[MOST_FIELDS] = {0};
    for (uint32_t i = 0; i < types[type].count; i++) {
        const char *name =
            i >= 4 && has_point ? types[SUPINF_POINT].fields[i - 4] : types[type].fields[i];
        if (is_checked && !has_column(reader, table, name))
            model_fail(reader->model, call->at,
                       "%s has no column '%s'; %s(row) takes the columns %s", table->format.name,
                       name, types[type].name,
                       type == SUPINF_POSE ? "qw, qx, qy, qz, and either tx, ty, tz or x, y, z"
                                           : "x, y, z");
        fields[i] = cell(reader, row, &(Syntax){.at = call->at, .text = text_of(name)});
    }
    return normalised(reader, type, fields, call);
}

/* pose(r, p) */
static Meaning shifted_rotation(Reader *reader, const Syntax *call) {
    const Meaning turn = read_expression(reader, call->first),
                  shift = read_expression(reader, call->first->next);
    if (!is_pose(turn) || !is_vector(shift))
        model_fail(reader->model, (is_pose(turn) ? call->first->next : call->first)->at,
                   "with two arguments, 'pose' takes a pose for its rotation and then a point, as "
                   "in pose(rotation(v), p)");
    return pose_with_shift(reader, turn, shift.fields);
}

Meaning read_literal(Reader *reader, const Syntax *call, supinf_type type) {
    const Syntax *first = call->first;
    if (first && !first->next) {
        const Meaning lone = read_expression(reader, first);
        if (lone.kind == MEANS_ROW) return record_of_row(reader, lone, type, call);
        if (lone.kind == MEANS_RECORD && lone.type == type) return lone;
        if (is_vector(lone) && type != SUPINF_POSE)
            return normalised(reader, type, lone.fields, call);
        if (lone.kind == MEANS_TABLE) as_term(reader, lone, first);
    }
    if (type == SUPINF_POSE && first && first->next && !first->next->next)
        return shifted_rotation(reader, call);
    check_arity(reader, call, types[type].count, false);
    TermId fields[MOST_FIELDS] = {0}, *next = fields;
    const bool outer = reader->in_quaternion;
    for (const Syntax *argument = first; argument; argument = argument->next) {
        reader->in_quaternion = type == SUPINF_POSE && next < fields + 4;
        *next++ = read_term(reader, argument);
    }
    reader->in_quaternion = outer;
    return normalised(reader, type, fields, call);
}
