/* A model's tables, split by the values of one column. The files are read once. A group's own
 * network is made for its rows, since the passes fold those into it. */
#include "interfaces/library/groups.h"

#include <stdlib.h>
#include <string.h>

#include "interfaces/library/group_ids.h"

typedef struct {
    GivenTable whole;
    Indices *rows_of; /* each group; NULL for a table without the column */
} Splitting;

struct supinf_groups {
    Failure failure;
    Model model; /* whose arena holds everything */
    Files files;
    Recipe recipe;
    GivenTables read;
    Splitting *tables;
    GroupNames names;
    const char **labels; /* for each group; or NULL */
    uint64_t fingerprint;
};

typedef struct {
    Model *model;
    Table *table;
    uint32_t column;
} Conversion;

static void convert(void *context) {
    const Conversion *conversion = context;
    table_numbers(conversion->model, conversion->table, conversion->column);
}

/* Converts a shared table once, so that no group has to. A column that is not all numbers is left
 * to the group that reads it. */
static void convert_columns(supinf_groups *groups, Table *table) {
    for (uint32_t column = 0; column < table->format.column_count; column++)
        if (attempt(&groups->failure, convert, &(Conversion){&groups->model, table, column},
                    NULL) == SUPINF_NO_MEMORY)
            fail_as_recorded(&groups->failure);
}

typedef struct {
    supinf_groups *groups;
    const IdColumn *ids;
} Labelling;

/* Leaves the groups without labels unless the table has one name for each. */
static void take_labels(void *context) {
    supinf_groups *groups = ((const Labelling *)context)->groups;
    const IdColumn *ids = ((const Labelling *)context)->ids;
    const Table *table = ids->table;
    const uint32_t column = csv_find_column(&groups->failure, &table->format, text_of("name"));
    if (column == NONE || column == ids->column) return;
    Arena *arena = &groups->model.arena;
    const char **labels = NEW(arena, const char *, groups->names.count + 1);
    for (size_t row = 0; row < table->rows; row++) {
        const Text cell = table->cells[row * table->format.column_count + column];
        const char **label = &labels[ids->group_of[row]];
        if (!*label) *label = arena_string(arena, cell.start, cell.length);
        if (strlen(*label) != cell.length || memcmp(*label, cell.start, cell.length) != 0) return;
    }
    groups->labels = labels;
}

static void split_tables(supinf_groups *groups, const char *name) {
    Arena *arena = &groups->model.arena;
    const size_t count = groups->read.count;
    IdColumn *ids = NEW(arena, IdColumn, count + 1);
    groups->tables = NEW(arena, Splitting, count + 1);
    bool is_found = false;
    for (size_t i = 0; i < count; i++) {
        const Table *table = (groups->tables[i].whole = groups->read.items[i]).table;
        const uint32_t column = csv_find_column(&groups->failure, &table->format, text_of(name));
        if (column == NONE && table->format.lacks_header)
            csv_refuse_column(&groups->failure, &table->format);
        if (column == NONE) {
            Table *shared = table_view(arena, table);
            convert_columns(groups, shared);
            groups->tables[i].whole.table = shared;
            continue;
        }
        if (!table->records && table->rows)
            fail(&groups->failure, SUPINF_BAD_ARGUMENT,
                 "error: only a file is split into groups, and %s is arrays", table->format.name);
        is_found = true;
        ids[i] = (IdColumn){table, column, NULL};
    }
    if (!is_found)
        fail(&groups->failure, SUPINF_BAD_INPUT,
             "%s: error: no table of the model has the column '%s'", groups->recipe.source.name,
             name);
    groups->names = group_rows(arena, &groups->model.scratch, ids, count);
    arena_clear(&groups->model.scratch);
    for (size_t i = 0; i < count; i++) {
        if (!ids[i].table) continue;
        Indices *rows_of = groups->tables[i].rows_of = NEW(arena, Indices, groups->names.count + 1);
        for (uint32_t row = 0; row < groups->read.items[i].table->rows; row++)
            PUSH(arena, rows_of[ids[i].group_of[row]], row);
        /* Two columns of names are no fault of a model that reads neither. */
        if (!groups->labels && attempt(&groups->failure, take_labels, &(Labelling){groups, &ids[i]},
                                       NULL) == SUPINF_NO_MEMORY)
            fail_as_recorded(&groups->failure);
    }
}

/* With no group, the split tables are pending. */
static Recipe recipe_of_group(const supinf_groups *groups, size_t group, Arena *arena) {
    Recipe recipe = groups->recipe;
    recipe.read.given = (GivenTables){0};
    for (const Splitting *next = groups->tables; next < groups->tables + groups->read.count;
         next++) {
        GivenTable given = next->whole;
        if (next->rows_of) {
            const Indices rows = group == SUPINF_NOT_FOUND ? (Indices){0} : next->rows_of[group];
            Table *part = table_of_rows(arena, given.table, rows.items, rows.count);
            part->is_pending = group == SUPINF_NOT_FOUND;
            given.table = part;
        }
        PUSH(arena, recipe.read.given, given);
    }
    return recipe;
}

size_t tables_of_groups(const supinf_groups *groups) {
    return groups->read.count;
}

GroupTable table_of_group(const supinf_groups *groups, size_t table, size_t group) {
    const Splitting *own = &groups->tables[table];
    return (GroupTable){own->whole.table, own->rows_of ? &own->rows_of[group] : NULL};
}

Recipe recipe_of_template(const supinf_groups *groups, const size_t *lengths, Arena *arena) {
    Recipe recipe = groups->recipe;
    recipe.read.given = (GivenTables){0};
    for (uint32_t i = 0; i < groups->read.count; i++) {
        const Splitting *next = &groups->tables[i];
        Table *table = next->rows_of ? table_of_rows(arena, next->whole.table, NULL, 0)
                                     : table_view(arena, next->whole.table);
        if (next->rows_of) table->rows = lengths[i], table->is_blank = true;
        table->given = i;
        PUSH(arena, recipe.read.given, (GivenTable){next->whole.name, table});
    }
    return recipe;
}

typedef struct {
    supinf_groups *groups;
    const char *text, *name, *column;
    const supinf_options *options;
} Opening;

static void open_groups(void *context) {
    const Opening *opening = context;
    supinf_groups *groups = opening->groups;
    Model *model = &groups->model;
    model_init(model, &groups->failure);
    groups->files.arena = &model->arena;
    groups->recipe = (Recipe){source_of(&model->arena, opening->name, opening->text),
                              .read.files = &groups->files};
    take_options(&groups->recipe, &model->arena, opening->options);
    ReadOptions only_tables = groups->recipe.read;
    only_tables.tables_read = &groups->read;
    only_tables.reads_only_tables = true;
    model->threads = only_tables.threads;
    read_model(model, groups->recipe.source, &only_tables);
    groups->files.arena = NULL;
    groups->recipe.read.threads = 1;
    split_tables(groups, opening->column);

    groups->fingerprint =
        hash_bytes(0, groups->recipe.source.text.start, groups->recipe.source.text.length);
    for (size_t i = 0; i < groups->files.sources.count; i++) {
        const Text text = groups->files.sources.items[i].text;
        groups->fingerprint = hash_bytes(groups->fingerprint, text.start, text.length);
    }
    const Recipe pending = recipe_of_group(groups, SUPINF_NOT_FOUND, &model->arena);
    if (check_recipe(pending, &groups->failure.error) != SUPINF_OK)
        fail_as_recorded(&groups->failure);
}

supinf_status supinf_groups_from_text(const char *text, const char *name, const char *column,
                                      const supinf_options *options, supinf_groups **groups,
                                      supinf_error *error) {
    if (groups) *groups = NULL;
    if (!name || !column || !groups) return null_argument(error);
    supinf_groups *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return no_memory(error);
    const supinf_status status =
        enter(&fresh->failure, open_groups, &(Opening){fresh, text, name, column, options}, error);
    if (status == SUPINF_OK)
        *groups = fresh;
    else
        supinf_groups_free(fresh);
    return status;
}

supinf_status supinf_groups_new(const char *path, const char *column, const supinf_options *options,
                                supinf_groups **groups, supinf_error *error) {
    return supinf_groups_from_text(NULL, path, column, options, groups, error);
}

void supinf_groups_free(supinf_groups *groups) {
    if (groups) model_free(&groups->model);
    free(groups);
}

size_t supinf_group_count(const supinf_groups *groups) {
    return groups ? groups->names.count : 0;
}

const char *supinf_group_name(const supinf_groups *groups, size_t group) {
    return group < supinf_group_count(groups) ? groups->names.items[group] : NULL;
}

const char *supinf_group_label(const supinf_groups *groups, size_t group) {
    if (group >= supinf_group_count(groups) || !groups->labels) return NULL;
    return groups->labels[group] ? groups->labels[group] : "";
}

const char *supinf_groups_file(const supinf_groups *groups, size_t index) {
    return groups ? file_at(&groups->files, index) : NULL;
}

uint64_t supinf_groups_fingerprint(const supinf_groups *groups) {
    return groups ? groups->fingerprint : 0;
}

typedef struct {
    const supinf_groups *groups;
    size_t group;
} Choice;

static void write_recipe(const void *context, supinf_network *network) {
    const Choice *choice = context;
    network->recipe = recipe_of_group(choice->groups, choice->group, &network->network.arena);
}

supinf_status supinf_load_group(const supinf_groups *groups, size_t group, supinf_network **network,
                                supinf_error *error) {
    if (network) *network = NULL;
    if (!groups || !network) return null_argument(error);
    if (group >= groups->names.count)
        return error_set(error, SUPINF_BAD_ARGUMENT, "error: there is no group %zu", group);
    return load_network(write_recipe, &(Choice){groups, group}, network, error);
}
