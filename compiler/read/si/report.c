/* `report name = term;` declares unknowns that the model itself leaves alone. Only the compilation
 * for their group ties them to the term; see interfaces/library/reports.h. */
#include "compiler/model/definedness.h"
#include "compiler/read/si/reader.h"

static bool surely_holds(Reader *reader, TermId formula) {
    Model *model = reader->model;
    Constraints conjuncts = {0};
    formula_conjuncts(model, &model->scratch, formula, &conjuncts);
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Constraint next = conjuncts.items[i];
        if (is_formula(term_at(model, next.term)) || next.lo == ONE ||
            term_has(model, next.term, HAS_CHOICE))
            return false;
        const Interval value = enclose(encloser_of(reader), next.term);
        if ((next.lo != ANY && !(next.open ? value.neg_lo < 0 : value.neg_lo <= 0)) ||
            (next.hi != ANY && !(next.open ? value.hi < 0 : value.hi <= 0)))
            return false;
    }
    return true;
}

/* Reports share a group if they are defined in the same places. Any other would take solutions from
 * them. */
static uint32_t group_for(Reader *reader, const TermId *fields, uint32_t count) {
    Model *model = reader->model;
    TermId needs[MOST_FIELDS];
    for (uint32_t i = 0; i < count; i++) {
        needs[i] = term_has(model, fields[i], HAS_PARTIAL) ? definedness(model, fields[i]) : ALWAYS;
        if (needs[i] != ALWAYS && surely_holds(reader, needs[i])) needs[i] = ALWAYS;
    }
    const TermId domain = formula_all(model, needs, count);
    if (!map_has(&reader->group_of_domain, domain))
        map_put(&model->arena, &reader->group_of_domain, domain, ++model->report_groups);
    return map_get(&reader->group_of_domain, domain);
}

static uint32_t fields_to_report(Reader *reader, Meaning meaning, const Syntax *value,
                                 TermId *fields) {
    if (meaning.kind != MEANS_RECORD) {
        fields[0] = as_term_or_angle(reader, meaning, value);
        return 1;
    }
    const TermId sign =
        meaning.type == SUPINF_POSE ? sign_of_quaternion(reader, meaning.fields[0]) : ONE;
    for (uint32_t i = 0; i < types[meaning.type].count; i++)
        fields[i] = term_multiply(reader->model, i < 4 ? sign : ONE, meaning.fields[i]);
    return types[meaning.type].count;
}

void read_report(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    require_top_level(reader, syntax, "report");
    read_gathered_calls(reader, false); /* they may give a pose its centre */
    bool shows_remainder = false;
    reader->takes_remainders = true;
    reader->shows_remainder = &shows_remainder;
    Meaning meaning = read_expression(reader, syntax->first);
    reader->takes_remainders = false;
    reader->shows_remainder = NULL;
    meaning.shows_remainder = shows_remainder;
    TermId fields[MOST_FIELDS];
    const uint32_t count = fields_to_report(reader, meaning, syntax->first, fields);
    bind_name(reader, syntax, meaning);
    if (reader->options->lone_module) return;

    const bool is_arc = is_an_angle(meaning) && term_applies(term_at(model, fields[0]), OP_WRAP);
    const bool is_sought = group_for(reader, fields, count) == reader->options->report_group;
    const supinf_type type = meaning.kind == MEANS_RECORD           ? meaning.type
                             : !is_sought                           ? SUPINF_REAL
                             : is_arc                               ? SUPINF_ANGLE
                             : term_has(model, fields[0], IS_WHOLE) ? SUPINF_INT
                                                                    : SUPINF_REAL;
    const uint32_t first = model_add_unknowns(model, 1, type);
    const char *name = arena_string(&model->arena, syntax->text.start, syntax->text.length);
    PUSH(&model->arena, model->named, (NamedUnknowns){{name, type, .count = 1}, first});
    for (uint32_t i = 0; i < count; i++) {
        if (!is_sought) {
            model->kinds.items[first + i] = VALUE_REPORT;
            continue;
        }
        if (i < 4 && (type == SUPINF_POSE || type == SUPINF_DIRECTION))
            model->limits.items[first + i] = interval(-1, 1);
        PUSH(&model->arena, model->sought, first + i);
        const TermId own = term_unknown(model, first + i);
        model_require(model, TOP_LEVEL,
                      read_relation(reader,
                                    means_value(reader, count > 1 ? SUPINF_REAL : type, &own),
                                    NOUGHT, means_term(fields[i]), syntax));
    }
}
