#include "compiler/model/spelling.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST = 44 };

typedef struct {
    Model *model;
    const char **texts;
    Text *aliases;
    size_t room; /* for an operand */
    char text[8 * LONGEST];
    size_t length;
} Speller;

PRINTF_LIKE(2, 3)
static void say(Speller *speller, const char *format, ...) {
    va_list values;
    va_start(values, format);
    const int length = vsnprintf(&speller->text[speller->length],
                                 sizeof speller->text - speller->length, format, values);
    va_end(values);
    speller->length = min_size(speller->length + (size_t)length, sizeof speller->text - 1);
}

static void say_number(Speller *speller, Rational number) {
    say(speller, "%.6Lg", rational_roughly(number));
}

/* Higher binds tighter. */
static int binding_of(const Term *term) {
    if (is_formula(term) || term->kind == TERM_CHOICE) return term->kind == TERM_SIGNS;
    if (term->kind == TERM_SUM) return 2 + (term->count == 1);
    return term_applies(term, OP_MUL) || term_applies(term, OP_DIV)    ? 3
           : term_applies(term, OP_POWN) || term_applies(term, OP_POW) ? 4
                                                                       : 5;
}

static void say_operand(Speller *speller, TermId id, int least_binding) {
    const Term *term = term_at(speller->model, id);
    if (speller->aliases[id].length)
        say(speller, "%.*s", SHOWN(speller->aliases[id]));
    else if (term->count && strlen(speller->texts[id]) > speller->room)
        say(speller, "(\u2026)");
    else
        say(speller, binding_of(term) < least_binding ? "(%s)" : "%s", speller->texts[id]);
}

/* The constant comes last. */
static void say_sum(Speller *speller, const Term *sum) {
    uint32_t n = 0;
    for (; n < sum->count && speller->length <= LONGEST; n++) {
        const uint32_t i = (n + (sum->args[0] == ONE)) % sum->count;
        const Rational factor = coefficient_of(speller->model, sum, i);
        say(speller, "%s", rational_sign(factor) < 0 ? (n ? " - " : "-") : n ? " + " : "");
        if (sum->args[i] == ONE || !rational_is_unit(factor))
            say_number(speller, rational_abs(&speller->model->scratch, factor));
        if (sum->args[i] == ONE) continue;
        say(speller, "%s", rational_is_unit(factor) ? "" : " * ");
        say_operand(speller, sum->args[i], 3);
    }
    if (n < sum->count) say(speller, " + \u2026");
}

static void say_list(Speller *speller, const Term *term, const char *between, int least_binding) {
    uint32_t i = 0;
    for (; i < term->count && speller->length <= LONGEST; i++)
        say(speller, "%s", i ? between : ""),
            say_operand(speller, term->args[i], least_binding + (i && least_binding == 3));
    if (i < term->count) say(speller, "%s\u2026", between);
}

static void say_call(Speller *speller, const Term *term) {
    if (term->op == OP_POWN)
        say_operand(speller, term->args[0], 5), say(speller, "^%u", term->payload);
    else if (binding_of(term) < 5)
        say_list(speller, term,
                 term->op == OP_MUL   ? " * "
                 : term->op == OP_DIV ? " / "
                                      : "^",
                 term->op == OP_POW ? 5 : 3);
    else
        say(speller, "%s(", operations[term->op].text), say_list(speller, term, ", ", 0),
            say(speller, ")");
}

static void say_term(Speller *speller, TermId id) {
    static const char *const relations[] = {"", "<", "=", "<=", ">", "!=", ">=", "<=>"};
    const Model *model = speller->model;
    const Term *term = term_at(model, id);
    switch ((TermKind)term->kind) {
    case TERM_NUMBER: say_number(speller, number_of(model, id)); break;
    case TERM_CELL:
        say_number(speller,
                   rounds_of(model, term->body) ? column_of(model, term)->cells[0] : rational(0));
        break;
    case TERM_PI: say(speller, "pi"); break;
    case TERM_ANY: say(speller, "inf"); break;
    case TERM_PARAM: say(speller, "%s", model->params.items[term->payload]); break;
    case TERM_RANGE:
        say(speller, term->args[0] == ANY ? "[-" : "["), say_list(speller, term, ", ", 0),
            say(speller, "]");
        break;
    case TERM_SUM: say_sum(speller, term); break;
    case TERM_APPLY: say_call(speller, term); break;
    case TERM_CHOICE:
        say(speller, "if "), say_operand(speller, term->args[0], 0), say(speller, " then "),
            say_operand(speller, term->args[2], 1);
        say(speller, " else "), say_operand(speller, term->args[3], 1);
        break;
    case TERM_SIGNS:
        say_operand(speller, term->args[0], 2), say(speller, " %s 0", relations[term->payload]);
        break;
    default:
        say_list(speller, term,
                 term->kind == TERM_ALL      ? " and "
                 : term->kind == TERM_EITHER ? " or "
                                             : " guards ",
                 1);
    }
}

const char **spell_terms(Model *model, Namer *name, const void *context) {
    Speller speller = {model, .texts = NEW(&model->arena, const char *, model->terms.keys.count),
                       .aliases = NEW(&model->arena, Text, model->terms.keys.count)};
    for (size_t i = 0; i < model->aliases.count; i++)
        if (term_at(model, model->aliases.items[i].term)->count)
            speller.aliases[model->aliases.items[i].term] = model->aliases.items[i].name;
    for (TermId id = 0; id < model->terms.keys.count; id++) {
        const Term *term = term_at(model, id);
        if (is_unknown(term)) {
            speller.texts[id] =
                rounds_of(model, term->body)
                    ? name(context, &model->arena, unknown_in_round(model, term, term->body, 0))
                    : "";
            continue;
        }
        speller.room = 2 * (size_t)LONGEST;
        do {
            speller.room /= 2;
            speller.length = 0;
            if (speller.aliases[id].length) say(&speller, "%.*s = ", SHOWN(speller.aliases[id]));
            say_term(&speller, id);
        } while (speller.length > LONGEST && speller.room > LONGEST / 4);
        speller.texts[id] = arena_string(&model->arena, speller.text, speller.length);
    }
    return speller.texts;
}
