#include "interfaces/smt/print.h"

#include <stdio.h>
#include <string.h>

void put_text(Arena *arena, Characters *out, Text text) {
    RESERVE(arena, *out, text.length + 1);
    memcpy(&out->items[out->count], text.start, text.length);
    out->count += text.length;
}

static void put_all(Arena *arena, Characters *out, const char *const *pieces, size_t count) {
    for (size_t i = 0; i < count; i++) put_text(arena, out, text_of(pieces[i]));
}

void put_number(Arena *arena, Characters *out, Rational number, Sort sort) {
    const bool negative = rational_sign(number) < 0, whole = rational_is_integer(number);
    const char *point = sort == SORT_REAL ? ".0" : "",
               *above = rational_digits(arena, number, false) + negative;
    const char *const pieces[] = {negative ? "(- " : "",
                                  whole ? "" : "(/ ",
                                  above,
                                  point,
                                  whole ? "" : " ",
                                  whole ? "" : rational_digits(arena, number, true),
                                  whole ? "" : point,
                                  whole ? "" : ")",
                                  negative ? ")" : ""};
    put_all(arena, out, pieces, LENGTH(pieces));
}

/* A variable, or a node: twice its number, and one more for a node. */
typedef uint32_t Piece;

typedef struct {
    Presburger *store;
    Characters *out;
    const Text *names;
    IndexMap uses, labels;
    Indices order;
    char prefix[32]; /* of the labels; no name starts with it */
} Printer;

static void put(Printer *printer, const char *text) {
    put_text(printer->store->arena, printer->out, text_of(text));
}

static void count_term(Printer *printer, Affine term);

static void count_uses(Printer *printer, Piece piece) {
    Presburger *store = printer->store;
    const uint32_t before = map_get(&printer->uses, piece);
    map_put(store->arena, &printer->uses, piece, before == NONE ? 1 : 2);
    if (before != NONE) return;
    if (piece % 2) {
        const PropNode node = store->nodes.items[piece / 2];
        if (is_atom(node)) count_term(printer, store->sums.items[node.subject]);
        for (uint32_t i = 0; i < node.count; i++) count_uses(printer, node.args[i] | 1);
        if (node.depth > 2) PUSH(store->arena, printer->order, piece);
    } else {
        const Variable variable = store->variables.items[piece / 2];
        count_term(printer, variable.first);
        count_term(printer, variable.second);
        if (variable.kind == CHOICE) count_uses(printer, variable.test | 1);
        if (variable.depth > 2) PUSH(store->arena, printer->order, piece);
    }
}

static void count_term(Printer *printer, Affine term) {
    for (uint32_t i = 0; i < term.count; i++) count_uses(printer, 2 * term.terms[i].variable);
}

static bool put_label(Printer *printer, Piece piece) {
    char label[48];
    if (!map_has(&printer->labels, piece)) return false;
    snprintf(label, sizeof label, "%s%u", printer->prefix, map_get(&printer->labels, piece));
    put(printer, label);
    return true;
}

static void put_formula(Printer *printer, Prop prop);
static void put_term(Printer *printer, Affine term, Sort sort);

static Sort sort_of(const Printer *printer, Affine term) {
    return has_whole_variables(printer->store, term) ? SORT_INT : SORT_REAL;
}

/* In a term that is being printed, this marks a quotient that stands for its remainder. */
#define REMAINDER (UINT32_C(1) << 31)

static void put_variable(Printer *printer, uint32_t marked) {
    const Variable own = printer->store->variables.items[marked & ~REMAINDER];
    if (own.kind == PLAIN_VARIABLE)
        put_text(printer->store->arena, printer->out, printer->names[marked]);
    if (own.kind == PLAIN_VARIABLE || (!(marked & REMAINDER) && put_label(printer, 2 * marked)))
        return;
    if (own.kind == CHOICE) {
        put(printer, "(ite "), put_formula(printer, own.test), put(printer, " ");
        put_term(printer, own.first, own.sort), put(printer, " "),
            put_term(printer, own.second, own.sort);
    } else {
        const Sort sort = sort_of(printer, own.first);
        put(printer, sort == SORT_REAL ? "(to_int (/ " : marked & REMAINDER ? "(mod " : "(div ");
        put_term(printer, own.first, sort), put(printer, " ");
        put_number(printer->store->arena, printer->out, own.divisor, sort),
            put(printer, sort == SORT_REAL ? ")" : "");
    }
    put(printer, ")");
}

static void put_sum(Printer *printer, Affine term, Sort sort) {
    Arena *arena = printer->store->arena;
    const bool constant = rational_sign(term.constant) || !term.count,
               several = term.count + constant > 1;
    put(printer, several ? "(+ " : "");
    for (uint32_t i = 0; i < term.count; i++) {
        const Monomial own = term.terms[i];
        const bool scaled = !rational_equals(own.coefficient, 1);
        const bool converted =
            sort == SORT_REAL &&
            printer->store->variables.items[own.variable & ~REMAINDER].sort == SORT_INT;
        put(printer, i ? " " : "");
        if (scaled)
            put(printer, "(* "), put_number(arena, printer->out, own.coefficient, sort),
                put(printer, " ");
        put(printer, converted ? "(to_real " : ""), put_variable(printer, own.variable),
            put(printer, converted ? ")" : "");
        put(printer, scaled ? ")" : "");
    }
    if (constant)
        put(printer, several ? " " : ""), put_number(arena, printer->out, term.constant, sort);
    put(printer, several ? ")" : "");
}

/* k (t div k) is t - (t mod k), which is shorter if t then cancels. */
static Affine with_remainders(Printer *printer, Affine term) {
    Arena *arena = printer->store->arena;
    for (uint32_t i = term.count; i--;) {
        const Monomial own = term.terms[i];
        if (own.variable & REMAINDER) continue;
        const Variable quotient = printer->store->variables.items[own.variable];
        if (quotient.kind != QUOTIENT || quotient.depth > 2 ||
            sort_of(printer, quotient.first) != SORT_INT)
            continue;
        const Rational factor = rational_divide(arena, own.coefficient, quotient.divisor);
        Affine other = affine_add(arena, term, rational_negate(arena, own.coefficient),
                                  affine_variable(arena, own.variable));
        other = affine_add(arena, other, factor,
                           affine_subtract(arena, quotient.first,
                                           affine_variable(arena, own.variable | REMAINDER)));
        if (rational_is_integer(factor) && other.count < term.count)
            return with_remainders(printer, other);
    }
    return term;
}

static void put_term(Printer *printer, Affine term, Sort sort) {
    put_sum(printer, with_remainders(printer, term), sort);
}

/* The terms with a minus sign go to the right, unless that is all of them. */
static void put_atom(Printer *printer, PropNode atom, bool negated) {
    static const char *const relations[2][2] = {{"(>= ", "(> "}, {"(<= ", "(< "}};
    Arena *arena = printer->store->arena;
    const Sort sort = sort_of(printer, printer->store->sums.items[atom.subject]);
    Affine term = with_remainders(printer, atom_term(printer->store, atom));
    const bool equation = atom.kind == NODE_EQUAL;
    const bool strict = sort == SORT_REAL && (atom.kind == NODE_ABOVE) != negated;
    if (negated && !equation && sort == SORT_INT) term = affine_shift(arena, term, rational(1));
    Monomials sides[2] = {{0}};
    for (uint32_t i = 0; i < term.count; i++)
        PUSH(arena, sides[rational_sign(term.terms[i].coefficient) < 0],
             (Monomial){term.terms[i].variable, rational_abs(arena, term.terms[i].coefficient)});
    const bool flipped = !sides[0].count;
    put(printer, !equation ? relations[negated != flipped][strict] : negated ? "(not (= " : "(= ");
    put_sum(printer, affine_of(arena, sides[flipped], rational(0)), sort);
    put(printer, " ");
    put_sum(printer,
            affine_of(arena, sides[!flipped],
                      flipped ? term.constant : rational_negate(arena, term.constant)),
            sort);
    put(printer, equation && negated ? "))" : ")");
}

static void put_formula(Printer *printer, Prop prop) {
    const PropNode node = node_of(printer->store, prop);
    const bool negated = is_negated(prop);
    spend(printer->store->effort, 10);
    if (node.kind == NODE_TRUE) {
        put(printer, negated ? "false" : "true");
    } else if (node.kind == NODE_BOOL || map_has(&printer->labels, prop | 1)) {
        put(printer, negated ? "(not " : "");
        if (!put_label(printer, prop | 1)) put_variable(printer, node.subject);
        put(printer, negated ? ")" : "");
    } else if (is_atom(node)) {
        put_atom(printer, node, negated);
    } else {
        put(printer, negated ? "(or" : "(and");
        for (uint32_t i = 0; i < node.count; i++)
            put(printer, " "), put_formula(printer, node.args[i] ^ negated);
        put(printer, ")");
    }
}

static void choose_prefix(Printer *printer) {
    for (unsigned attempt = 0, taken = true; taken; attempt++) {
        const size_t length =
            (size_t)snprintf(printer->prefix, sizeof printer->prefix, "_s%.0u_", attempt);
        taken = false;
        for (size_t v = 0; v < printer->store->variables.count; v++)
            taken |=
                printer->names[v].length &&
                memmem(printer->names[v].start, printer->names[v].length, printer->prefix, length);
    }
}

void put_prop(Presburger *store, Characters *out, Prop prop, const Text *names) {
    Printer printer = {store, out, .names = names};
    count_uses(&printer, prop | 1);
    choose_prefix(&printer);
    uint32_t labels = 0;
    for (size_t i = 0; i < printer.order.count; i++) {
        const Piece piece = printer.order.items[i];
        if (map_get(&printer.uses, piece) < 2) continue;
        char opening[64];
        snprintf(opening, sizeof opening, "(let ((%s%u ", printer.prefix, labels);
        put(&printer, opening);
        if (piece % 2)
            put_formula(&printer, piece - 1);
        else
            put_variable(&printer, piece / 2);
        put(&printer, ")) ");
        map_put(store->arena, &printer.labels, piece, labels++);
    }
    put_formula(&printer, prop);
    while (labels--) put(&printer, ")");
}
