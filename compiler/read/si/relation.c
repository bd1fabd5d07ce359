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
    } else if (is_an_angle(left) || is_an_angle(right)) {
        if (!equation)
            model_fail(model, syntax->at,
                       "angles go round, so one is neither above nor below this; write an arc, as "
                       "in -0.1 <= a <= 0.1, or compare the number wrap(a), which is in [-pi, pi]");
        equal = equal_angles(model, left.term, right.term);
    } else {
        return formula_compare(model, left.term, signs, right.term);
    }
    return signs == NOUGHT ? equal : formula_not(model, equal);
}

static Meaning side(Reader *reader, const Syntax *syntax) {
    const Meaning meaning = read_expression(reader, syntax);
    if (meaning.kind != MEANS_INFINITY && meaning.kind != MEANS_RECORD &&
        meaning.kind != MEANS_FORMULA)
        as_term_or_angle(reader, meaning, syntax);
    return meaning;
}

/* A formula that may be negated must not be false for one field while another is undefined. */
static Meaning side_of_formula(Reader *reader, const Syntax *syntax) {
    const Meaning meaning = side(reader, syntax);
    return meaning.kind == MEANS_RECORD ? defined_as_whole(reader, meaning) : meaning;
}

/* A range of numbers is each coordinate's own. */
static TermId vector_membership(Reader *reader, const TermId *member, const Syntax *range) {
    Ends ends = {0};
    TermId parts[3];
    for (int axis = 0; axis < 3; axis++) {
        if (!ends.has_vector) ends = read_ends(reader, range);
        if (ends.has_angle) refuse_angle_as_number(reader, range);
        if (is_vector(ends.first)) ends.first = defined_as_whole(reader, ends.first);
        if (is_vector(ends.second)) ends.second = defined_as_whole(reader, ends.second);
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
        return read_relation(reader, member, NOUGHT, side_of_formula(reader, range), range);
    const Ends ends = read_ends(reader, range);
    if (ends.has_vector) model_fail(model, range->at, "a number cannot lie in a range of points");
    TermId lo, hi;
    const TermId term = ends_at(reader, &ends, 0, member.term, &lo, &hi);
    if (!is_an_angle(member) && !ends.has_angle) return formula_between(model, lo, term, hi);
    if (lo == ANY || hi == ANY) /* the whole turn */
        return formula_signs(model, term_where_defined(model, term, lo == ANY ? hi : lo), ANY_SIGN);
    return within_arc(reader, term, (Arc){lo, hi, 0, ends.has_angle, range});
}

static unsigned open_if_strict(Link relation, unsigned end) {
    return signs_of(relation) & NOUGHT ? 0 : end;
}

/* lo <= a <= hi or hi >= a >= lo, with an angle among the three; NONE for any other chain. */
static TermId chain_as_arc(Reader *reader, const Meaning *sides, const Syntax *syntax) {
    const Link first = syntax->first->next->link, second = syntax->first->next->next->link;
    const unsigned way = (signs_of(first) | signs_of(second)) & ~(unsigned)NOUGHT;
    bool has_angle = false;
    for (int i = 0; i < 3; i++) {
        if (sides[i].kind != MEANS_TERM) return NONE;
        has_angle |= is_an_angle(sides[i]);
    }
    if (!has_angle || signs_of(first) == NOUGHT || signs_of(second) == NOUGHT ||
        (way != NEGATIVE && way != POSITIVE))
        return NONE;
    const bool rises = way == NEGATIVE;
    return within_arc(reader, sides[1].term,
                      (Arc){sides[rises ? 0 : 2].term, sides[rises ? 2 : 0].term,
                            open_if_strict(first, rises ? OPEN_LO : OPEN_HI) |
                                open_if_strict(second, rises ? OPEN_HI : OPEN_LO),
                            is_an_angle(sides[0]) || is_an_angle(sides[2]), syntax});
}

static TermId comparison(Reader *reader, const Syntax *syntax) {
    Arena *scratch = &reader->model->scratch;
    ARRAY(Meaning) sides = {0};
    const Syntax *operand = syntax->first;
    assert(operand);
    for (; operand && (operand->link != LINK_IN || operand->next); operand = operand->next) {
        const Meaning next = side_of_formula(reader, operand);
        PUSH(scratch, sides, next);
    }
    const TermId arc =
        sides.count == 3 && !operand ? chain_as_arc(reader, sides.items, syntax) : NONE;
    if (arc != NONE) return arc;
    Indices links = {0};
    operand = syntax->first->next;
    for (size_t i = 1; operand; i++, operand = operand->next) {
        const TermId link = i == sides.count
                                ? read_membership(reader, sides.items[i - 1], operand)
                                : read_relation(reader, sides.items[i - 1], signs_of(operand->link),
                                                sides.items[i], operand);
        PUSH(scratch, links, link);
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

static void require_formula(Reader *reader, TermId formula) {
    if (!require_small_turn(reader, formula)) require(reader, formula);
}

void read_requirement(Reader *reader, const Syntax *syntax) {
    const Syntax *second = syntax->kind == SYNTAX_COMPARISON ? syntax->first->next : NULL;
    if (!second || second->link != LINK_EQUAL || second->next) {
        require_formula(reader, read_formula(reader, syntax));
        return;
    }
    Meaning left = side(reader, syntax->first), right = side(reader, second);
    map_the_data(reader, &left, &right);
    map_the_data(reader, &right, &left);
    if (!require_equal_units(reader, left, right))
        require_formula(reader, read_relation(reader, left, NOUGHT, right, second));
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
    const TermId if_so = as_term_or_angle(reader, yes, first),
                 if_not = as_term_or_angle(reader, no, second);
    return means_term_or_angle(settled(reader, term_choice(model, test, if_so, if_not)),
                               is_an_angle(yes) || is_an_angle(no));
}
