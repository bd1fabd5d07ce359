/* Finds a small set of statements and calls that are inconsistent by themselves. Passes merge and
 * derive constraints, so no record in the network could say which lines a bound came from. Instead
 * the model is compiled and run again with ever smaller groups of them left out, and each group
 * whose absence keeps it inconsistent stays out. The rows of its tables are thinned out in the same
 * way.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/read/table.h"
#include "engine/network/names.h"
#include "interfaces/library/rerun.h"

/* With less left a search can be far harder, and what it lacks is then kept. */
#define LEAST_WORK_FOR_TRIAL 5e7
#define WORK_FOR_TRIAL 2 /* times that of the first proof, and that */

typedef struct {
    supinf_state *state;
    double deadline;

    Failure failure;
    Arena arena;
    Model model; /* as first read, for its sources */
    Interner statements;
    GivenTables tables;
    Indices suspects; /* statements by their numbers, then edits, and then rows */
    size_t first_row, rows;
    bool names_rows;
    bool *left_out;
    size_t crossed;
    bool needs_search; /* propagation alone does not see the conflict */
    supinf_conflict *conflict;
} Inquiry;

typedef struct {
    const Inquiry *inquiry;
    Failure failure;
    Arena arena;
    Model model;
    supinf_network network;
} Trial;

static Place place_of(const Inquiry *inquiry, size_t statement) {
    return *(const Place *)inquiry->statements.keys.items[statement].bytes;
}

static void compile_trial(void *context) {
    Trial *trial = context;
    const Inquiry *inquiry = trial->inquiry;
    Interner muted = {0};
    for (size_t i = 0; i < inquiry->statements.keys.count; i++)
        if (inquiry->left_out[i])
            intern(&trial->arena, &muted, inquiry->statements.keys.items[i].bytes, sizeof(Place));
    Recipe recipe = inquiry->state->network->recipe;
    recipe.read.muted = &muted;
    recipe.read.muted_rows = &inquiry->left_out[inquiry->first_row];
    follow_recipe(&recipe, &trial->failure, &trial->model, &trial->network.network);
}

static supinf_status run_trial(const Inquiry *inquiry, supinf_state *copy) {
    const supinf_state *original = inquiry->state;
    supinf_set_threads(copy, 1);
    supinf_set_threshold(copy, original->control.threshold);
    supinf_set_timeout(copy, fmax(inquiry->deadline - seconds_now(), 0));
    const supinf_status status = supinf_propagate(copy, NULL);
    copy->settings = original->settings;
    copy->settings.budget =
        fmin(copy->settings.budget, WORK_FOR_TRIAL * (double)original->work + LEAST_WORK_FOR_TRIAL);
    copy->settings.gap = INFINITY; /* one solution is answer enough */
    return status == SUPINF_OK && inquiry->needs_search ? supinf_bound(copy, NULL, NULL) : status;
}

/* A trial that fails for any other reason shows nothing. */
static bool is_still_inconsistent(Inquiry *inquiry) {
    Trial trial = {.inquiry = inquiry};
    trial.arena.failure = &trial.failure;
    supinf_state *copy = NULL;
    const bool inconsistent =
        attempt(&trial.failure, compile_trial, &trial, NULL) == SUPINF_OK &&
        replay(inquiry->state, &trial.network, &inquiry->left_out[inquiry->statements.keys.count],
               NULL, &copy, NULL) <= SUPINF_INCONSISTENT &&
        run_trial(inquiry, copy) == SUPINF_INCONSISTENT;
    const uint32_t crossed =
        inconsistent ? network_reported_as(copy->state.network, copy->state.crossed) : NONE;
    if (inconsistent) inquiry->crossed = crossed == NONE ? SUPINF_NOT_FOUND : crossed;
    supinf_state_free(copy);
    network_free(&trial.network.network);
    model_free(&trial.model);
    arena_free(&trial.arena);
    return inconsistent;
}

static void list_statements(Inquiry *inquiry) {
    const supinf_state *state = inquiry->state;
    ReadOptions options = state->network->recipe.read;
    options.statements = &inquiry->statements;
    options.tables_read = &inquiry->tables;
    model_init(&inquiry->model, &inquiry->failure);
    read_model(&inquiry->model, state->network->recipe.source, &options);
    for (size_t i = 0; i < inquiry->tables.count; i++)
        inquiry->rows += inquiry->tables.items[i].table->rows;
    inquiry->first_row = inquiry->statements.keys.count + state->edits.count;
    inquiry->left_out = NEW(&inquiry->arena, bool, inquiry->first_row + inquiry->rows + 1);
}

static void list_suspects(Inquiry *inquiry) {
    const supinf_state *state = inquiry->state;
    const size_t statements = inquiry->statements.keys.count;
    inquiry->suspects.count = 0;
    for (uint32_t i = 0; i < statements + state->edits.count; i++)
        if (!inquiry->left_out[i] &&
            (i < statements || state->edits.items[i - statements].kind != EDIT_UNKNOWN))
            PUSH(&inquiry->arena, inquiry->suspects, i);
}

/* Leaving a statement out widens bounds, which can open a guard such as zero(x) that had no part in
 * the conflict. So those guards are dismissed first, while all else is still there. */
static void list_guards(Inquiry *inquiry) {
    const Model *model = &inquiry->model;
    const supinf_state *state = inquiry->state;
    const size_t statements = inquiry->statements.keys.count;
    bool *listed = NEW(&inquiry->arena, bool, statements);
    for (size_t i = 0; i < model->closing_guards.count; i++) {
        const Place place = place_at(model, model->closing_guards.items[i]);
        const uint32_t statement = interner_find(&inquiry->statements, &place, sizeof place);
        if (statement == NONE || listed[statement]) continue;
        listed[statement] = true;
        PUSH(&inquiry->arena, inquiry->suspects, statement);
    }
    for (size_t i = 0; i < state->edits.count; i++) {
        const Edit *edit = &state->edits.items[i];
        if (edit->kind == EDIT_INSTANCE && has_any_guard(&edit->module->instance->network))
            PUSH(&inquiry->arena, inquiry->suspects, (uint32_t)(statements + i));
    }
}

static void set_left_out(Inquiry *inquiry, size_t from, size_t to, bool left_out) {
    while (from < to) inquiry->left_out[inquiry->suspects.items[from++]] = left_out;
}

/* Says whether it got to the end in time. */
static bool dismiss_suspects(Inquiry *inquiry) {
    Indices *suspects = &inquiry->suspects;
    for (size_t group = suspects->count; group > 0;) {
        group = min_size(group, suspects->count);
        group = (group + 1) / 2;
        for (size_t from = 0; from < suspects->count;) {
            if (seconds_now() >= inquiry->deadline || inquiry->state->control.cancelled)
                return false;
            const size_t to = min_size(from + group, suspects->count);
            set_left_out(inquiry, from, to, true);
            if (is_still_inconsistent(inquiry)) {
                memmove(&suspects->items[from], &suspects->items[to],
                        (suspects->count - to) * sizeof *suspects->items);
                suspects->count -= to - from;
            } else {
                set_left_out(inquiry, from, to, false);
                from = to;
            }
        }
        if (group == 1) break;
    }
    return seconds_now() < inquiry->deadline;
}

static supinf_cause edit_cause(const Inquiry *inquiry, size_t index) {
    const Edit *edit = &inquiry->state->edits.items[index];
    char text[256], lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
    supinf_format_lower(edit->bounds.lo, 17, lo);
    supinf_format_upper(edit->bounds.hi, 17, hi);
    if (edit->kind == EDIT_BOUNDS)
        snprintf(text, sizeof text, "unknown %zu in [%s, %s]", edit->unknown, lo, hi);
    else
        snprintf(text, sizeof text, "an instance of %s",
                 edit->module->instance->recipe.read.lone_module);
    return (supinf_cause){NULL, index + 1,
                          arena_string(&inquiry->state->explanation, text, strlen(text))};
}

static int by_place(const void *a, const void *b) {
    const Place *left = a, *right = b;
    if (left->source != right->source) return left->source < right->source ? -1 : 1;
    return (left->offset > right->offset) - (left->offset < right->offset);
}

typedef ARRAY(const supinf_cause *) Causes;

static void add_cause(Arena *arena, Causes *causes, supinf_cause cause) {
    PUSH(arena, *causes, arena_copy(arena, &cause, 1, sizeof cause));
}

/* One cause for each line, in order. Each is found from the one before, so this takes linear time.
 */
static void add_lines(Inquiry *inquiry, Place *places, size_t count, Causes *causes) {
    Arena *arena = &inquiry->state->explanation;
    qsort(places, count, sizeof *places, by_place);
    Source rest = {0};
    Text line = {0};
    const char *file = NULL;
    for (size_t i = 0; i < count; i++) {
        const Source *source = &inquiry->model.sources.items[places[i].source];
        const char *at = source->text.start + places[i].offset;
        if (!i || places[i].source != places[i - 1].source) {
            rest = *source;
            file = arena_string(arena, source->name, strlen(source->name));
        } else if (at < line.start + line.length) {
            continue;
        }
        const Position position = source_position(&rest, at);
        line = position.text;
        rest.text.length -= (size_t)(line.start - rest.text.start);
        rest.text.start = line.start;
        rest.first_line = position.line;
        const size_t indent = strspn(line.start, " \t");
        add_cause(arena, causes,
                  (supinf_cause){file, position.line,
                                 arena_string(arena, line.start + indent, line.length - indent)});
    }
}

/* They get half of the time. Many that it has not thinned out would say nothing, so then none is
 * left out. Says whether it got to the end. */
static bool dismiss_rows(Inquiry *inquiry) {
    enum { MOST_UNSURE = 30 };
    const double deadline = inquiry->deadline;
    inquiry->suspects.count = 0;
    for (size_t i = 0; i < inquiry->rows; i++)
        PUSH(&inquiry->arena, inquiry->suspects, (uint32_t)(inquiry->first_row + i));
    inquiry->deadline = 0.5 * (deadline + seconds_now());
    const bool ended = !inquiry->rows || dismiss_suspects(inquiry);
    inquiry->deadline = deadline;
    inquiry->names_rows = ended || inquiry->suspects.count <= MOST_UNSURE;
    if (!inquiry->names_rows) memset(&inquiry->left_out[inquiry->first_row], false, inquiry->rows);
    return ended || !inquiry->names_rows;
}

static void add_rows(const Inquiry *inquiry, Causes *causes) {
    Arena *arena = &inquiry->state->explanation;
    for (size_t i = 0; i < inquiry->tables.count; i++) {
        const Table *table = inquiry->tables.items[i].table;
        for (size_t row = 0; row < table->rows; row++) {
            if (inquiry->left_out[inquiry->first_row + table->first_row + row]) continue;
            const Record record = table_record(arena, table, row);
            add_cause(arena, causes,
                      (supinf_cause){
                          arena_string(arena, table->format.name, strlen(table->format.name)),
                          record.line, arena_string(arena, record.text.start, record.text.length)});
        }
    }
}

static void inquire(void *context) {
    Inquiry *inquiry = context;
    Arena *arena = &inquiry->state->explanation;
    list_statements(inquiry);
    inquiry->needs_search = !is_still_inconsistent(inquiry);
    list_guards(inquiry);
    dismiss_suspects(inquiry);
    const bool has_fewest_rows = dismiss_rows(inquiry);
    list_suspects(inquiry);
    const bool minimal = dismiss_suspects(inquiry) && has_fewest_rows;
    const Indices *suspects = &inquiry->suspects;
    const size_t statements = inquiry->statements.keys.count;
    Place *places = NEW(&inquiry->arena, Place, suspects->count);
    size_t count = 0;
    for (; count < suspects->count && suspects->items[count] < statements; count++)
        places[count] = place_of(inquiry, suspects->items[count]);
    Causes causes = {0};
    add_lines(inquiry, places, count, &causes);
    for (; count < suspects->count; count++)
        add_cause(arena, &causes, edit_cause(inquiry, suspects->items[count] - statements));
    if (inquiry->names_rows) add_rows(inquiry, &causes);
    inquiry->conflict = NEW(arena, supinf_conflict, 1);
    *inquiry->conflict = (supinf_conflict){inquiry->crossed, causes.count, causes.items, minimal};
}

supinf_status supinf_explain(supinf_state *state, double seconds, const supinf_conflict **conflict,
                             supinf_error *error) {
    if (conflict) *conflict = NULL;
    if (!state || !conflict) return null_argument(error);
    if (!state->state.inconsistent || !(seconds >= 0))
        return error_set(error, SUPINF_BAD_ARGUMENT,
                         "error: explaining takes an inconsistent state, and some time");
    const uint32_t crossed = network_reported_as(state->state.network, state->state.crossed);
    Inquiry inquiry = {state, seconds_now() + seconds,
                       .crossed = crossed == NONE ? SUPINF_NOT_FOUND : crossed};
    arena_free(&state->explanation);
    inquiry.arena.failure = state->explanation.failure = &inquiry.failure;
    const supinf_status status = enter(&inquiry.failure, inquire, &inquiry, error);
    state->explanation.failure = NULL;
    model_free(&inquiry.model);
    arena_free(&inquiry.arena);
    if (inquiry.conflict && !inquiry.conflict->minimal) state->control.cancelled = false;
    *conflict = inquiry.conflict;
    return status;
}
