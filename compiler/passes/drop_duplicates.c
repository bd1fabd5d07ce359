/* Two statements of one fact are different terms if each has a range or a local unknown of its own.
 * Call those leaves anonymous: nothing but the formulas can refer to them. Formulas that share
 * anonymous leaves form a group. A group adds nothing if renaming its leaves turns it into an
 * earlier group, since the earlier group's values then satisfy it too.
 *
 * A hash that ignores the names finds the candidates, and the renaming is then carried out, so a
 * collision costs only time. */
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"
#include "engine/base/partition.h"

/* A formula's place in the model. */
typedef struct {
    uint32_t body;
    TermId *formula;
} Statement;

typedef ARRAY(Statement) Statements;

/* Each group is known by its first statement, and is two chains that end with NONE. */
typedef struct {
    uint32_t *leader, *next_statement; /* for each statement */
    TermId *first_leaf;                /* for each leader */
    TermId *next_leaf;                 /* for each anonymous leaf, in order of id */
} Groups;

/* Drops each formula that its body has already, and lists the rest. */
static Statements distinct_statements(Model *model, Arena *arena) {
    Statements statements = {0};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        Indices *formulas = &model->bodies.items[body].formulas;
        size_t kept = 0;
        map_clear(&model->working);
        for (size_t i = 0; i < formulas->count; i++) {
            const TermId formula = formulas->items[i];
            if (formula == ALWAYS || map_has(&model->working, formula)) continue;
            map_put(&model->arena, &model->working, formula, true);
            formulas->items[kept] = formula;
            PUSH(arena, statements, (Statement){body, &formulas->items[kept++]});
        }
        formulas->count = kept;
    }
    return statements;
}

/* For each unknown, whether more than one term names it, as when a loop's own `int` is also the
 * limit of a `tolerate`, which the top level counts. */
static bool *named_by_several(const Model *model, Arena *arena) {
    bool *once = NEW(arena, bool, model->limits.count),
         *again = NEW(arena, bool, model->limits.count);
    for (TermId id = 0; id < model->terms.keys.count; id++) {
        const Term *term = term_at(model, id);
        for (uint32_t round = 0; is_unknown(term) && round < rounds_of(model, term->body);
             round++) {
            const uint32_t unknown = unknown_in_round(model, term, term->body, round);
            again[unknown] = once[unknown];
            once[unknown] = true;
        }
    }
    return again;
}

static bool *anonymous_leaves(const Model *model, Arena *arena, bool with_locals) {
    bool *is_anonymous = NEW(arena, bool, model->terms.keys.count);
    for (TermId id = 0; id < model->terms.keys.count; id++)
        is_anonymous[id] = term_at(model, id)->kind == TERM_RANGE && term_at(model, id)->payload;
    if (!with_locals) return is_anonymous;
    const bool *has_alias = named_by_several(model, arena);
    for (size_t i = 0; i < model->locals.count; i++) {
        const Term *local = term_at(model, model->locals.items[i]);
        bool is_alone = rounds_of(model, local->body) > 0;
        for (uint32_t round = 0; is_alone && round < rounds_of(model, local->body); round++)
            is_alone = !has_alias[unknown_in_round(model, local, local->body, round)];
        is_anonymous[model->locals.items[i]] = is_alone;
    }
    return is_anonymous;
}

/* A hash of each term that does not tell anonymous leaves apart, or zero for a term without any.
 * The order of arguments is left out, because sums and products sort theirs by id. */
static uint64_t *hashes_without_names(const Model *model, Arena *arena, const bool *is_anonymous) {
    uint64_t *hashes = NEW(arena, uint64_t, model->terms.keys.count);
    for (TermId id = 0; id < model->terms.keys.count; id++) {
        const Term *term = term_at(model, id);
        bool has_anonymous = is_anonymous[id];
        for (uint32_t i = 0; i < term->count; i++) has_anonymous |= hashes[term->args[i]] != 0;
        if (!has_anonymous) continue;
        uint64_t key[] = {term->kind, term->op, term->body, is_anonymous[id] ? 0 : term->payload,
                          0};
        for (uint32_t i = 0; i < term->count; i++) {
            const uint64_t arg = hashes[term->args[i]] ? hashes[term->args[i]] : term->args[i];
            key[4] += hash_bytes(term->kind == TERM_SUM ? term->args[term->count + i] : 0, &arg,
                                 sizeof arg);
        }
        hashes[id] = hash_bytes(0, key, sizeof key) | 1;
    }
    return hashes;
}

static void note_user(uint32_t *leader, uint32_t *user, uint32_t statement) {
    if (*user == NONE)
        *user = statement;
    else
        partition_unite(leader, *user, statement);
}

static uint32_t *filled_with_none(Arena *arena, size_t count) {
    uint32_t *entries = NEW(arena, uint32_t, count);
    for (size_t i = 0; i < count; i++) entries[i] = NONE;
    return entries;
}

static Groups find_groups(const Model *model, Arena *arena, Statements statements,
                          const bool *is_anonymous, const uint64_t *hashes) {
    const TermId terms = (TermId)model->terms.keys.count;
    const Groups groups = {partition_new(arena, statements.count),
                           filled_with_none(arena, statements.count),
                           filled_with_none(arena, statements.count), NEW(arena, TermId, terms)};
    uint32_t *user = filled_with_none(arena, terms); /* a statement that has the term in it */
    for (uint32_t i = 0; i < statements.count; i++)
        if (hashes[*statements.items[i].formula])
            note_user(groups.leader, &user[*statements.items[i].formula], i);
    for (TermId id = terms; id--;)
        for (uint32_t i = 0; user[id] != NONE && i < term_at(model, id)->count; i++)
            if (hashes[term_at(model, id)->args[i]])
                note_user(groups.leader, &user[term_at(model, id)->args[i]], user[id]);
    for (TermId id = terms; id--;) {
        if (!is_anonymous[id] || user[id] == NONE) continue;
        TermId *first = &groups.first_leaf[partition_find(groups.leader, user[id])];
        groups.next_leaf[id] = *first;
        *first = id;
    }
    for (uint32_t i = (uint32_t)statements.count; i--;) {
        const uint32_t first = partition_find(groups.leader, i);
        if (first == i) continue;
        groups.next_statement[i] = groups.next_statement[first];
        groups.next_statement[first] = i;
    }
    return groups;
}

typedef struct {
    Model *model;
    IndexMap new_name; /* for each anonymous leaf of the group that is being compared */
} Renaming;

/* A range takes only the serial of the other, so that different ends give a different term. */
static TermId renamed(void *context, TermId original, TermId rebuilt) {
    const Renaming *renaming = context;
    const TermId name = map_get(&renaming->new_name, original);
    if (name == NONE) return rebuilt;
    const Term *head = term_at(renaming->model, name);
    return head->kind == TERM_RANGE
               ? term_store(renaming->model, head, term_at(renaming->model, rebuilt)->args)
               : name;
}

static bool are_alike(const Model *model, const Term *a, const Term *b) {
    return a->kind == b->kind && a->body == b->body &&
           (a->kind == TERM_RANGE ||
            model->kinds.items[unknown_in_round(model, a, a->body, 0)] ==
                model->kinds.items[unknown_in_round(model, b, b->body, 0)]);
}

/* Whether the later group becomes the earlier one when its leaves get the earlier one's names. */
static bool repeats(Rewriter *rewriter, Statements statements, Groups groups, uint32_t later,
                    uint32_t earlier) {
    Model *model = rewriter->model;
    Renaming *renaming = rewriter->context;
    assert(earlier < later);
    for (TermId from = groups.first_leaf[later], to = groups.first_leaf[earlier]; from != NONE;
         from = groups.next_leaf[from], to = groups.next_leaf[to]) {
        if (to == NONE || !are_alike(model, term_at(model, from), term_at(model, to))) return false;
        map_put(&model->arena, &renaming->new_name, from, to);
    }
    for (; later != NONE;
         later = groups.next_statement[later], earlier = groups.next_statement[earlier])
        if (earlier == NONE || statements.items[later].body != statements.items[earlier].body ||
            rewrite(rewriter, *statements.items[later].formula) !=
                *statements.items[earlier].formula)
            return false;
    return true;
}

/* Its local unknowns are then in no constraint. They get one value, so that no search lists more.
 */
static void drop_group(Model *model, Statements statements, Groups groups, uint32_t group) {
    for (uint32_t i = group; i != NONE; i = groups.next_statement[i])
        *statements.items[i].formula = ALWAYS;
    for (TermId id = groups.first_leaf[group]; id != NONE; id = groups.next_leaf[id]) {
        const Term *leaf = term_at(model, id);
        for (uint32_t round = 0; is_unknown(leaf) && round < rounds_of(model, leaf->body); round++)
            model->limits.items[unknown_in_round(model, leaf, leaf->body, round)] = interval(0, 0);
    }
}

static void drop_repeated_groups(Model *model, Statements statements, bool with_locals) {
    Arena *arena = &model->arena;
    const bool *is_anonymous = anonymous_leaves(model, arena, with_locals);
    const uint64_t *hashes = hashes_without_names(model, arena, is_anonymous);
    const Groups groups = find_groups(model, arena, statements, is_anonymous, hashes);
    Rewriter rewriter = {
        .model = model, .replace = renamed, .context = &(Renaming){.model = model}};
    Interner keys = {0};
    Indices first_with_key = {0};
    for (uint32_t group = 0; group < statements.count; group++) {
        if (groups.first_leaf[group] == NONE) continue;
        uint64_t key = 0;
        for (uint32_t i = group; i != NONE; i = groups.next_statement[i])
            key = hash_bytes(key + statements.items[i].body, &hashes[*statements.items[i].formula],
                             sizeof *hashes);
        const uint32_t index = intern(arena, &keys, &key, sizeof key);
        if (index >= first_with_key.count)
            PUSH(arena, first_with_key, group);
        else if (repeats(&rewriter, statements, groups, group, first_with_key.items[index]))
            drop_group(model, statements, groups, group);
        arena_clear(&model->scratch);
    }
}

/* Ranges go first by themselves, because a local unknown would join a statement and its repetition
 * into one group. */
void drop_duplicates(Model *model) {
    const Statements statements = distinct_statements(model, &model->arena);
    if (statements.count < 2) return;
    if (model->fresh_ranges) drop_repeated_groups(model, statements, false);
    if (model->locals.count) drop_repeated_groups(model, statements, true);
}
