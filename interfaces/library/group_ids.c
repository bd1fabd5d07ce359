/* An id is text, so 1.1 and 1.10 are two. But tables come from different programs, of which one
 * writes 7 and another 7.0. Those are one id, as long as no table has both. */
#include "interfaces/library/group_ids.h"

#include <string.h>

/* A text that one table has as an id. */
typedef struct {
    const IdColumn *column;
    size_t first_row;
    uint32_t text;    /* among those of all the tables */
    uint32_t earlier; /* the spelling before it that is the same number, or NONE */
    bool is_whole;
} Spelling;

typedef struct {
    Arena *arena;
    Interner texts, numbers;
    ARRAY(Spelling) spellings;
    Indices latest; /* the spelling of each number */
} Ids;

static Text id_in(const IdColumn *column, size_t row) {
    return column->table->cells[row * column->table->format.column_count + column->column];
}

static void add_spelling(Ids *ids, const IdColumn *column, size_t row) {
    const Text id = id_in(column, row);
    const CsvFormat *format = &column->table->format;
    Spelling spelling = {column, row, intern(ids->arena, &ids->texts, id.start, id.length), NONE,
                         false};
    Rational value;
    if (!csv_is_ambiguous(format, id) && decimal_exact(ids->arena, id, format->point, &value)) {
        size_t size;
        const void *key = rational_key(&value, &size);
        const uint32_t number = intern(ids->arena, &ids->numbers, key, size);
        if (number == ids->latest.count) PUSH(ids->arena, ids->latest, NONE);
        spelling.earlier = ids->latest.items[number];
        spelling.is_whole = rational_is_integer(value);
        ids->latest.items[number] = (uint32_t)ids->spellings.count;
    }
    PUSH(ids->arena, ids->spellings, spelling);
}

/* Leaves each row's spelling in `group_of`. */
static void list_spellings(Ids *ids, const IdColumn *column) {
    const uint32_t first = (uint32_t)ids->spellings.count;
    Interner own = {0};
    for (size_t row = 0; row < column->table->rows; row++) {
        const Text id = id_in(column, row);
        column->group_of[row] = first + intern(ids->arena, &own, id.start, id.length);
        if (column->group_of[row] == ids->spellings.count) add_spelling(ids, column, row);
    }
}

static noreturn void refuse(const Ids *ids, const Spelling *own, const Spelling *other) {
    const Table *table = own->column->table, *other_table = other->column->table;
    const Record *record = &table->records[own->first_row];
    source_fail(ids->arena->failure, &(Source){table->format.name, record->text, record->line, 0},
                csv_cell_start(&table->format, record->text, own->column->column),
                "the id '%.*s' may or may not be the '%.*s' of %s:%zu; spell an id alike in every "
                "table, or put a letter before ids that differ",
                SHOWN(id_in(own->column, own->first_row)),
                SHOWN(id_in(other->column, other->first_row)), other_table->format.name,
                other_table->records[other->first_row].line);
}

static Spelling *before(const Ids *ids, const Spelling *spelling) {
    return spelling->earlier == NONE ? NULL : &ids->spellings.items[spelling->earlier];
}

/* Whether the column has that text among the spellings of one number, which end with `last`. */
static bool has_text(const Ids *ids, const Spelling *last, const IdColumn *column, uint32_t text) {
    while (last && (last->column != column || last->text != text)) last = before(ids, last);
    return last;
}

/* Gives the spellings of one number the first one's text, if they are one id. Otherwise they stay
 * apart, and of any two tables one must have all the other's, or rows would miss their partners. */
static void reconcile(const Ids *ids, Spelling *last) {
    const Spelling *first = last;
    bool is_one_id = last->is_whole;
    for (const Spelling *next; (next = before(ids, first)); first = next)
        is_one_id &= next->column != first->column;
    if (first->column == last->column) return;
    for (Spelling *own = last; own; own = before(ids, own)) {
        if (is_one_id) own->text = first->text;
        for (const Spelling *other = own; other && !is_one_id; other = before(ids, other))
            if (!has_text(ids, last, other->column, own->text) &&
                !has_text(ids, last, own->column, other->text))
                refuse(ids, own, other);
    }
}

GroupNames group_rows(Arena *arena, Arena *scratch, IdColumn *columns, size_t count) {
    Ids ids = {.arena = scratch};
    for (IdColumn *column = columns; column < columns + count; column++) {
        if (!column->table) continue;
        column->group_of = NEW(arena, uint32_t, column->table->rows + 1);
        list_spellings(&ids, column);
    }
    for (size_t i = 0; i < ids.latest.count; i++)
        reconcile(&ids, &ids.spellings.items[ids.latest.items[i]]);

    GroupNames names = {0};
    if (!ids.spellings.count) return names;
    IndexMap group_of_text = {0};
    for (const IdColumn *column = columns; column < columns + count; column++)
        for (size_t row = 0; column->table && row < column->table->rows; row++) {
            const uint32_t text = ids.spellings.items[column->group_of[row]].text;
            if (!map_has(&group_of_text, text)) {
                const Text id = id_in(column, row);
                map_put(scratch, &group_of_text, text, (uint32_t)names.count);
                PUSH(arena, names, arena_string(arena, id.start, id.length));
            }
            column->group_of[row] = map_get(&group_of_text, text);
        }
    return names;
}
