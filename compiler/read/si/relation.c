/* Comparisons, connectives and `if` terms. */
#include "compiler/read/si/reader.h"

unsigned signs_of(Link relation) {
    switch (relation) {
    case LINK_LESS: return NEGATIVE;
    case LINK_AT_MOST: return NEGATIVE | NOUGHT;
    case LINK_GREATER: return POSITIVE;
    case LINK_AT_LEAST: return POSITIVE | NOUGHT;
    case LINK_UNEQUAL: return NEGATIVE | POSITIVE;
    default: return NOUGHT;
    }
}

/* atan2 is loose on a box that crosses its cut, but then it is tight on the opposite box. So the
 * first few among the addends are each written both ways. */
static TermId whole_turns(Model *model, TermId difference, uint32_t first_addend, unsigned twins) {
    const Term *sum = term_at(model, difference);
    for (uint32_t i = 0, found = 0; twins && sum->kind == TERM_SUM && i < sum->count; i++) {
        const Term *angle = term_at(model, sum->args[i]);
        const Rational factor = coefficient_of(model, sum, i);
        if (!term_applies(angle, OP_ATAN2) || is_fixed(angle) || !rational_is_integer(factor) ||
            found++ < first_addend)
            continue;
        const TermId y = term_negate(model, angle->args[0]), x = term_negate(model, angle->args[1]);
        const Addend turned[] = {{rational(1), difference},
                                 {rational_negate(&model->scratch, factor), sum->args[i]},
                                 {factor, term_call(model, OP_ATAN2, y, x)},
                                 {factor, PI}};
        const TermId as_written = whole_turns(model, difference, first_addend + 1, twins - 1);
        return formula_and(model, as_written,
                           whole_turns(model, term_sum(model, turned, 4), first_addend, twins - 1));
    }
    return formula_signs(model, term_call(model, OP_WRAP, difference, NONE), NOUGHT);
}

static int infinity_sign(Meaning meaning) {
    return meaning.kind != MEANS_INFINITY ? 0 : meaning.term == ONE ? 1 : -1;
}

TermId read_relation(Reader *reader, Meaning left, unsigned signs, Meaning right,
                     const Syntax *syntax) {
    Model *model = reader->model;
    const bool equation = signs == NOUGHT || signs == (NEGATIVE | POSITIVE);
    TermId equal;
    if (left.kind == MEANS_FORMULA || right.kind == MEANS_FORMULA) {
        if (!equation || left.kind != right.kind)
            model_fail(model, syntax->at,
                       "what is true or false can only equal another such, or differ from one");
        equal = formula_if(model, left.term, right.term, formula_not(model, right.term));
    } else if (left.kind == MEANS_RECORD || right.kind == MEANS_RECORD) {
        const supinf_type type = left.kind == MEANS_RECORD ? left.type : right.type;
        if (!equation || left.kind != right.kind || is_vector(left) != is_vector(right))
            model_fail(model, syntax->at, "a %s can only equal another, or differ from one",
                       types[type].name);
        equal = equal_records(model, left, right);
    } else if (infinity_sign(left) || infinity_sign(right)) {
        const bool holds = signs & sign_bit(infinity_sign(left) - infinity_sign(right));
        return formula_compare(model, left.term, holds ? ANY_SIGN : 0, right.term);
    } else if (equation && (left.type == SUPINF_ANGLE || right.type == SUPINF_ANGLE)) {
        equal = whole_turns(model, term_subtract(model, left.term, right.term), 0, 2);
    } else {
        return formula_compare(model, left.term, signs, right.term);
    }
    return signs == NOUGHT ? equal : formula_not(model, equal);
}

static Meaning side(Reader *reader, const Syntax *syntax) {
    const Meaning meaning = read_expression(reader, syntax);
    if (meaning.kind != MEANS_INFINITY && meaning.kind != MEANS_RECORD &&
        meaning.kind != MEANS_FORMULA)
        as_term(reader, meaning, syntax);
    return meaning;
}

/* A range of numbers is each coordinate's own. */
static TermId vector_membership(Reader *reader, const TermId *member, const Syntax *range) {
    Ends ends = {0};
    TermId parts[3];
    for (int axis = 0; axis < 3; axis++) {
        if (!ends.has_vector) ends = read_ends(reader, range);
        TermId lo, hi;
        const TermId term = ends_at(reader, &ends, axis, member[axis], &lo, &hi);
        parts[axis] = formula_between(reader->model, lo, term, hi);
    }
    return formula_all(reader->model, parts, 3);
}

/* Unlike an equation with a fresh range, this means what it should when it is negated. */
TermId read_membership(Reader *reader, Meaning member, const Syntax *range) {
    Model *model = reader->model;
    const bool has_ends = range->kind == SYNTAX_RANGE || range->kind == SYNTAX_TOLERANCE;
    if (has_ends && is_vector(member)) return vector_membership(reader, member.fields, range);
    if (member.kind != MEANS_TERM || !has_ends)
        return read_relation(reader, member, NOUGHT, side(reader, range), range);
    const Ends ends = read_ends(reader, range);
    if (ends.has_vector) model_fail(model, range->at, "a number cannot lie in a range of points");
    TermId lo, hi;
    const TermId term = ends_at(reader, &ends, 0, member.term, &lo, &hi);
    if (member.type != SUPINF_ANGLE) return formula_between(model, lo, term, hi);
    if (lo == ANY || hi == ANY) /* the whole turn */
        return formula_signs(model, term_where_defined(model, term, lo == ANY ? hi : lo), ANY_SIGN);
    const TermId past_lo = term_call(model, OP_WRAP, term_subtract(model, term, lo), NONE);
    return formula_compare(model, past_lo, NEGATIVE | NOUGHT, term_subtract(model, hi, lo));
}

static TermId comparison(Reader *reader, const Syntax *syntax) {
    Indices links = {0};
    Meaning left = side(reader, syntax->first);
    for (const Syntax *operand = syntax->first->next; operand; operand = operand->next) {
        if (operand->link == LINK_IN && !operand->next) {
            PUSH(&reader->model->scratch, links, read_membership(reader, left, operand));
            break;
        }
        const Meaning right = side(reader, operand);
        PUSH(&reader->model->scratch, links,
             read_relation(reader, left, signs_of(operand->link), right, operand));
        left = right;
    }
    return formula_all(reader->model, links.items, links.count);
}

TermId read_formula(Reader *reader, const Syntax *syntax) {
    const Meaning meaning = read_expression(reader, syntax);
    if (meaning.kind != MEANS_FORMULA)
        model_fail(reader->model, syntax->at,
                   "this is neither true nor false; it needs a relation such as '='");
    return meaning.term;
}

void read_requirement(Reader *reader, const Syntax *syntax) {
    const Syntax *second = syntax->kind == SYNTAX_COMPARISON ? syntax->first->next : NULL;
    if (!second || second->link != LINK_EQUAL || second->next) {
        require(reader, read_formula(reader, syntax));
        return;
    }
    Meaning left = side(reader, syntax->first), right = side(reader, second);
    map_the_data(reader, &left, &right);
    map_the_data(reader, &right, &left);
    if (!require_equal_units(reader, left, right))
        require(reader, read_relation(reader, left, NOUGHT, right, second));
}

TermId read_logic(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    if (syntax->kind == SYNTAX_TRUTH) return text_is(syntax->text, "true") ? ALWAYS : NEVER;
    if (syntax->kind == SYNTAX_QUANTIFIER) return read_quantifier(reader, syntax);
    if (syntax->kind == SYNTAX_COMPARISON) return comparison(reader, syntax);
    Indices parts = {0};
    for (const Syntax *operand = syntax->first; operand; operand = operand->next) {
        const TermId part = read_formula(reader, operand);
        const bool negated =
            syntax->kind == SYNTAX_NOT || (syntax->kind == SYNTAX_IMPLIES && operand->next);
        PUSH(&model->scratch, parts, negated ? formula_not(model, part) : part);
    }
    return (syntax->kind == SYNTAX_AND ? formula_all : formula_either)(model, parts.items,
                                                                       parts.count);
}

/* Where the test is known in each round, a side is checked and computed only in the rounds that
 * take it. Says whether there are any. */
static bool read_side(Reader *reader, const Syntax *syntax, const Rational *truths, bool wanted,
                      Meaning *meaning) {
    Model *model = reader->model;
    const bool *outer = reader->active;
    const uint32_t rounds = rounds_of(model, reader->body);
    if (truths) {
        bool *active = NEW(&model->arena, bool, rounds + 1);
        for (uint32_t round = 0; round < rounds; round++)
            active[round] = (!outer || outer[round]) && rational_equals(truths[round], wanted);
        reader->active = active;
    }
    *meaning = read_expression(reader, syntax);
    if (truths && term_has(model, meaning->term, HAS_PARTIAL)) {
        if (meaning->kind == MEANS_TERM) meaning->term = settled(reader, meaning->term);
        if (meaning->kind == MEANS_FORMULA) meaning->term = settled_formula(reader, meaning->term);
    }
    const bool taken = any_round_is_active(reader);
    reader->active = outer;
    return taken;
}

Meaning read_choice(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    if (reader->in_test) model_fail(model, syntax->at, "a guard's test cannot have an 'if' in it");
    const Syntax *first = syntax->first->next, *second = first->next;
    TermId test = read_formula(reader, syntax->first);
    const Rational *truths = truths_of(reader, test);
    Meaning yes, no;
    const bool takes_yes = read_side(reader, first, truths, true, &yes),
               takes_no = read_side(reader, second, truths, false, &no);
    if (truths && takes_yes != takes_no)
        test = takes_yes ? ALWAYS : NEVER;
    else if (truths)
        test = settled_formula(reader, test);
    if (yes.kind == MEANS_FORMULA && no.kind == MEANS_FORMULA)
        return means_formula(formula_if(model, test, yes.term, no.term));
    if (yes.kind == MEANS_RECORD && no.kind == MEANS_RECORD && is_vector(yes) == is_vector(no)) {
        TermId fields[MOST_FIELDS] = {0};
        for (uint32_t i = 0; i < types[yes.type].count; i++)
            fields[i] = settled(reader, term_choice(model, test, yes.fields[i], no.fields[i]));
        if (map_has(&reader->of_either_sign, yes.fields[0]) ||
            map_has(&reader->of_either_sign, no.fields[0]))
            map_put(&model->arena, &reader->of_either_sign, fields[0], true);
        return means_value(reader, yes.type == no.type ? yes.type : SUPINF_POINT, fields);
    }
    const TermId if_so = as_term(reader, yes, first);
    return means_term(
        settled(reader, term_choice(model, test, if_so, as_term(reader, no, second))));
}
