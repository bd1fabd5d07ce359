#include "compiler/model/term.h"

#include <string.h>

/* Lowering recurses through them. */
enum { MOST_NESTED_CONDITIONS = 2000 };

/* More bytes of a column take longer to hash, and fewer leave more columns to hash whole. */
enum { BYTES_HASHED_FIRST = 1024 };

static TermId leaf(Model *model, TermKind kind, uint32_t payload, uint32_t body) {
    return term_store(model, &(Term){.kind = (uint8_t)kind, .body = body, .payload = payload},
                      NULL);
}

void terms_init(Model *model) {
    term_number(model, rational(0));
    term_number(model, rational(1));
    leaf(model, TERM_ANY, 0, TOP_LEVEL);
    leaf(model, TERM_PI, 0, TOP_LEVEL);
}

static unsigned own_contents(const Model *model, const Term *head, const TermId *args) {
    switch ((TermKind)head->kind) {
    case TERM_PARAM: return HAS_PARAM;
    case TERM_OTHER: return HAS_PARAM | (term_at(model, head->payload)->contents & HAS_CHOICE);
    case TERM_CELL: return HAS_CELL;
    case TERM_UNKNOWN:
    case TERM_PORT: return HAS_UNKNOWN;
    case TERM_SERIES:
        return term_at(model, model->series.items[head->payload].addend)->contents &
               (HAS_UNKNOWN | HAS_PARAM | HAS_PARTIAL);
    case TERM_CHOICE: return HAS_CHOICE;
    case TERM_APPLY:
        if (head->op == OP_RANGE) return 0; /* a bracket */
        return head->op == OP_INF || head->op == OP_SUP ? HAS_EXTRACT
               : op_is(head->op, PARTIAL)               ? HAS_PARTIAL
                                                        : 0;
    case TERM_RANGE: {
        const bool ordered =
            args[0] == ANY || args[1] == ANY ||
            (term_is_number(model, args[0]) && term_is_number(model, args[1]) &&
             rational_compare(number_of(model, args[0]), number_of(model, args[1])) <= 0);
        return HAS_RANGE | (ordered ? 0 : HAS_PARTIAL);
    }
    default: return 0;
    }
}

static bool are_whole(const Model *model, const TermId *terms, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (!term_has(model, terms[i], IS_WHOLE)) return false;
    return true;
}

static bool is_whole(const Model *model, const Term *head, const TermId *args) {
    const Op op = head->op;
    switch ((TermKind)head->kind) {
    case TERM_NUMBER: return rational_is_integer(model->numbers.items[head->payload]);
    case TERM_CELL:
    case TERM_UNKNOWN:
    case TERM_PORT: return op == OP_WHOLE;
    case TERM_SUM: return are_whole(model, args, 2 * head->count);
    case TERM_CHOICE: return are_whole(model, args + 2, 2);
    case TERM_APPLY:
        return op_is(op, GIVES_WHOLE) ||
               (op_is(op, KEEPS_WHOLE) && are_whole(model, args, head->count));
    default: return false;
    }
}

TermId term_store(Model *model, const Term *head, const TermId *args) {
    Term stored = *head;
    unsigned contents = own_contents(model, head, args), nesting = 0;
    for (uint32_t i = 0; i < head->count; i++) {
        assert(args[i] < model->terms.keys.count);
        const Term *arg = term_at(model, args[i]);
        contents |= arg->contents;
        if (arg->nesting > nesting) nesting = arg->nesting;
        if (arg->body > stored.body) stored.body = arg->body;
    }
    stored.contents =
        (uint16_t)((contents & ~(unsigned)IS_WHOLE) | (is_whole(model, head, args) ? IS_WHOLE : 0));
    nesting += head->kind == TERM_EITHER || head->kind == TERM_CHOICE;
    if (nesting > MOST_NESTED_CONDITIONS)
        model_fail(model, model->at, "conditions are nested more than %d deep here",
                   MOST_NESTED_CONDITIONS);
    stored.nesting = (uint16_t)nesting;

    const size_t words = (head->kind == TERM_SUM ? 2 : 1) * (size_t)head->count;
    const size_t size = sizeof stored + words * sizeof *args;
    char small[128];
    char *key = size <= sizeof small ? small : NEW(&model->scratch, char, size);
    memcpy(key, &stored, sizeof stored);
    if (words) memcpy(key + sizeof stored, args, words * sizeof *args);
    const size_t known = model->terms.keys.count;
    const TermId id = intern(&model->arena, &model->terms, key, size);
    if (id == known) model_spend(model, 3);
    return id;
}

Rational checked_size(Model *model, Rational number) {
    if (number.denominator) return number;
    const size_t bits = rational_bits(number), words = bits / 64;
    if (bits > MOST_BITS)
        model_fail(model, model->at, "an exact constant here needs more than %d bits", MOST_BITS);
    model_spend(model,
                words * (size_t)sqrt((double)words) / (rational_is_integer(number) ? 128 : 8));
    return number;
}

TermId term_number(Model *model, Rational number) {
    number = checked_size(model, number);
    size_t size;
    const void *key = rational_key(&number, &size);
    const uint32_t index = intern(&model->arena, &model->number_keys, key, size);
    if (index == model->numbers.count) {
        if (!number.denominator) number.big = model->number_keys.keys.items[index].bytes;
        PUSH(&model->arena, model->numbers, number);
    }
    return leaf(model, TERM_NUMBER, index, TOP_LEVEL);
}

static uint8_t mark_of(const Model *model, uint32_t unknown) {
    assert(unknown < model->kinds.count);
    const ValueKind kind = model->kinds.items[unknown];
    return kind == VALUE_ANGLE ? OP_WRAP : kind_is_whole(kind) ? OP_WHOLE : 0;
}

/* A column's unknowns are all of one kind. */
static uint8_t mark_of_column(const Model *model, Column column) {
    const uint32_t rounds = rounds_of(model, column.body);
    if (!column.cells) return rounds ? mark_of(model, column.unknowns[0]) : OP_WHOLE;
    for (uint32_t round = 0; round < rounds; round++)
        if (!rational_is_integer(column.cells[round])) return 0;
    return OP_WHOLE;
}

TermId term_unknown(Model *model, uint32_t unknown) {
    return term_store(
        model, &(Term){.kind = TERM_UNKNOWN, .op = mark_of(model, unknown), .payload = unknown},
        NULL);
}

TermId term_param(Model *model, uint32_t param) {
    return leaf(model, TERM_PARAM, param, TOP_LEVEL);
}

static TermId new_column(Model *model, Column column) {
    PUSH(&model->arena, model->columns, column);
    const Term head = {.kind = column.cells ? TERM_CELL : TERM_PORT,
                       .op = mark_of_column(model, column),
                       .body = column.body,
                       .payload = LAST_INDEX(model->columns)};
    return term_store(model, &head, NULL);
}

/* A big number is compared by its address, so two copies of one only miss being shared. */
static Text bytes_of_column(const Model *model, Column column) {
    const size_t rounds = rounds_of(model, column.body);
    return column.cells ? (Text){(const char *)column.cells, rounds * sizeof *column.cells}
                        : (Text){(const char *)column.unknowns, rounds * sizeof *column.unknowns};
}

TermId term_column(Model *model, Column column) {
    assert(column.body < model->bodies.count && !(column.cells && column.unknowns));
    const Text entries = bytes_of_column(model, column);
    if (!entries.length) return new_column(model, column);
    /* Most columns differ near the start, so only those that agree there are hashed whole. */
    const size_t lengths[] = {min_size(entries.length, BYTES_HASHED_FIRST), entries.length};
    for (size_t i = 0; i < LENGTH(lengths); i++) {
        const uint64_t key[] = {column.body, entries.length,
                                hash_bytes(i, entries.start, lengths[i])};
        const uint32_t index = intern(&model->arena, &model->column_keys, key, sizeof key);
        if (index == model->column_terms.count)
            PUSH(&model->arena, model->column_terms, new_column(model, column));
        const TermId first = model->column_terms.items[index];
        const Text known = bytes_of_column(model, *column_of(model, term_at(model, first)));
        if (known.start == entries.start || !memcmp(known.start, entries.start, entries.length))
            return first;
    }
    return new_column(model, column);
}

TermId term_fresh_range(Model *model, uint32_t body, TermId lo, TermId hi) {
    if (lo == hi && lo != ANY && !term_has(model, lo, HAS_RANGE)) return lo;
    const Term head = {
        .kind = TERM_RANGE, .body = body, .payload = ++model->fresh_ranges, .count = 2};
    return term_store(model, &head, (TermId[]){lo, hi});
}

TermId term_bracket(Model *model, TermId lo, TermId hi) {
    if (lo == hi) return lo;
    return term_store(model, &(Term){.kind = TERM_APPLY, .op = OP_RANGE, .count = 2},
                      (TermId[]){lo, hi});
}

TermId term_allowed(Model *model, TermId lo, TermId hi) {
    if (lo == hi) return lo;
    return term_store(model, &(Term){.kind = TERM_RANGE, .count = 2}, (TermId[]){lo, hi});
}

void terms_under(Model *model, Arena *arena, TermId root, TermTest *skip, IndexMap *seen,
                 Indices *order) {
    typedef struct {
        TermId id;
        uint32_t next_arg;
    } Visit;
    ARRAY(Visit) path = {0};
    for (TermId next = root; next != NONE || path.count;) {
        if (next != NONE && !map_has(seen, next) && !(skip && skip(term_at(model, next)))) {
            map_put(&model->arena, seen, next, 0);
            PUSH(&model->scratch, path, (Visit){next, 0});
        }
        next = NONE;
        if (!path.count) break;
        Visit *visit = &path.items[path.count - 1];
        const Term *term = term_at(model, visit->id);
        if (visit->next_arg < term->count) {
            next = term->args[visit->next_arg++];
        } else {
            PUSH(arena, *order, visit->id);
            path.count--;
        }
    }
}

bool is_fixed(const Term *term) {
    return !(term->contents & HAS_UNKNOWN);
}
