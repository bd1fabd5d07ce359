/* dReal's ranges, as in (declare-fun x () Real [0, 1]). Brackets and commas are no tokens of
 * SMT-LIB, so the range is read from the text. */
#include <string.h>

#include "compiler/read/decimal.h"
#include "compiler/read/smtlib/script.h"

static Text trimmed(const char *start, const char *end) {
    while (start < end && strchr(" \t\r\n", *start)) start++;
    while (end > start && strchr(" \t\r\n", end[-1])) end--;
    return (Text){start, (size_t)(end - start)};
}

static TermId read_end(Script *script, Text text, bool upper) {
    if (upper ? text_is(text, "inf") || text_is(text, "+inf") : text_is(text, "-inf")) return ANY;
    Rational value;
    if (!decimal_exact(&script->model->scratch, text, '.', &value))
        model_fail(script->model, text.start,
                   "an end of a range is a number, as in [0, 1.5] or [-inf, 2]");
    return term_number(script->model, value);
}

TermId read_range(Script *script, const Sexp *first, Typed unknown) {
    if (!first) return ALWAYS;
    const Sexp *last = first;
    while (last->next) last = last->next;
    const char *start = first->written.start, *end = last->written.start + last->written.length - 1,
               *comma = memchr(start, ',', (size_t)(end - start));
    if (*start != '[' || *end != ']' || !comma || unknown.sort == SORT_BOOL)
        REFUSE(script, first,
               "only a range such as [0, 1] may follow the sort, and only that of a number");
    const TermId lo = read_end(script, trimmed(start + 1, comma), false);
    return formula_between(script->model, lo, unknown.term,
                           read_end(script, trimmed(comma + 1, end), true));
}
