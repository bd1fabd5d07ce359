#include "interfaces/library/templates.h"

#include <string.h>

#include "interfaces/library/groups.h"

typedef struct {
    const supinf_groups *groups;
    Template *template;
} Request;

static void write_recipe(const void *context, supinf_network *network) {
    const Request *request = context;
    Template *template = request->template;
    template->blanks.arena = &network->network.arena;
    network->recipe =
        recipe_of_template(request->groups, template->lengths, template->blanks.arena);
    network->recipe.read.blanks = &template->blanks;
}

static bool has_cell(const Blank *blanks, size_t count, Blank cell) {
    FOR_EACH_OF (other, blanks, count)
        if (other->table == cell.table && other->column == cell.column && other->index == NONE &&
            other->row == cell.row)
            return true;
    return false;
}

static void list_unread(Arena *arena, Template *template) {
    const Blanks *blanks = &template->blanks;
    FOR_EACH (blank, blanks->all) {
        Blank cell = *blank;
        cell.index = NONE;
        for (cell.row = 0; cell.column != NONE && cell.row < template->lengths[cell.table];
             cell.row++)
            if (!has_cell(blanks->all.items, blanks->all.count, cell) &&
                !has_cell(template->unread.items, template->unread.count, cell))
                PUSH(arena, template->unread, cell);
    }
}

static Template *new_template(Templates *templates, const size_t *lengths, size_t count) {
    Arena *arena = &templates->arena;
    Template *template = NEW(arena, Template, 1);
    template->lengths = arena_copy(arena, lengths, count, sizeof *lengths);
    PUSH(arena, templates->kept, template);
    supinf_status status = load_network(write_recipe, &(Request){templates->groups, template},
                                        &template->network, NULL);
    if (status == SUPINF_OK) status = supinf_state_new(template->network, &template->state, NULL);
    if (status == SUPINF_NO_MEMORY) fail_no_memory(arena->failure);
    if (!template->state) return template;
    list_unread(arena, template);
    searcher_init(&template->searcher, arena->failure, &template->state->exact, 1, (Additions){0},
                  false);
    return template;
}

static Template *template_of_lengths(Templates *templates, const size_t *lengths, size_t count) {
    FOR_EACH (kept, templates->kept)
        if (!memcmp((*kept)->lengths, lengths, count * sizeof *lengths)) return *kept;
    if (templates->kept.count == MOST_PROBLEMS_KEPT) templates_free(templates);
    return new_template(templates, lengths, count);
}

static bool number_in_group(Arena *arena, GroupTable of_group, size_t row, uint32_t column,
                            Rational *value) {
    const CsvFormat *format = &of_group.whole->format;
    const Text cell =
        of_group.whole->cells[of_group.rows->items[row] * format->column_count + column];
    return !csv_is_ambiguous(format, cell) && decimal_exact(arena, cell, format->point, value);
}

/* `earlier` has the values of the blanks before it. False for a bad index or number. */
static bool value_of_blank(Arena *arena, Blank blank, GroupTable of_group, const Rational *earlier,
                           Rational *value) {
    const Table *table = of_group.whole;
    const Rational row = blank.index == NONE ? rational(blank.row) : earlier[blank.index];
    if (!rational_is_small_integer(row) || row.numerator < 0 ||
        (size_t)row.numerator >= (of_group.rows ? of_group.rows->count : table->rows))
        return false;
    if (blank.column == NONE) return *value = row, true;
    if (!of_group.rows) {
        const Rational *numbers = table->numbers[blank.column];
        if (numbers) *value = numbers[row.numerator];
        return numbers;
    }
    return number_in_group(arena, of_group, (size_t)row.numerator, blank.column, value);
}

/* A column that is read has to be numbers throughout, also in the rows that no blank stands for. */
static bool has_only_numbers(Templates *templates, const Template *template, size_t group) {
    FOR_EACH (cell, template->unread) {
        const GroupTable of_group = table_of_group(templates->groups, cell->table, group);
        if (!number_in_group(&templates->scratch, of_group, cell->row, cell->column,
                             &(Rational){0}))
            return false;
    }
    return true;
}

static bool fill_blanks(Templates *templates, const Template *template, size_t group) {
    Rational *values = NEW(&templates->scratch, Rational, template->blanks.all.count);
    for (size_t i = 0; i < template->blanks.all.count; i++) {
        const Blank blank = template->blanks.all.items[i];
        if (!value_of_blank(&templates->scratch, blank,
                            table_of_group(templates->groups, blank.table, group), values,
                            &values[i]))
            return false;
        if (!is_bounded(template->state->params[i] = rational_enclose(values[i]))) return false;
    }
    return has_only_numbers(templates, template, group);
}

Template *template_for(Templates *templates, size_t group) {
    arena_clear(&templates->scratch);
    const size_t count = tables_of_groups(templates->groups);
    size_t *lengths = NEW(&templates->scratch, size_t, count);
    for (size_t i = 0; i < count; i++) {
        const Indices *rows = table_of_group(templates->groups, i, group).rows;
        if (rows && (lengths[i] = rows->count) > MOST_ROWS_OF_TEMPLATE) return NULL;
    }
    Template *template = template_of_lengths(templates, lengths, count);
    return template->state && fill_blanks(templates, template, group) ? template : NULL;
}

/* The try is about as long as compiling a group, which is all that it can save. On a part of a box
 * without ends, one propagation can take far longer. */
bool template_bound(Template *template) {
    supinf_state *state = template->state;
    SearchSettings settings = state->settings;
    settings.budget = v_min(settings.budget, WORK_OF_LONG_TASK);
    settings.needs_ends = true;
    control_start(&state->control);
    exact_forget(&state->exact);
    state_reset(&state->state, state->params);
    state->sampled_gap = INFINITY;
    return search_bounds(&template->searcher, &settings, &state->quality) == SUPINF_OK &&
           state->quality.ending == SUPINF_CONVERGED && state->quality.feasible;
}

void templates_free(Templates *templates) {
    FOR_EACH (kept, templates->kept) {
        Template *template = *kept;
        const Dispatcher *dispatcher = &template->searcher.dispatcher;
        templates->evaluations += supinf_evaluations(template->state) + dispatcher->evaluations;
        templates->boxes += dispatcher->progress.boxes;
        searcher_free(&template->searcher);
        supinf_state_free(template->state);
        supinf_network_free(template->network);
    }
    memset(&templates->kept, 0, sizeof templates->kept);
    arena_free(&templates->arena);
}
