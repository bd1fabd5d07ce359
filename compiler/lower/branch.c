/* Disjunctions and guards. A branch is solved as if it held, on versions of the unknowns that are
 * its own, and with a truth that says whether it has failed. An unknown then takes one branch's
 * version if the other has failed, and otherwise the join of both: Fisher's select over enables.
 *
 * A guard whose test provably stays true once it holds becomes an enable node. Any other waits
 * until nothing else is listed, or under --unguarded gets the delays of timing.h. */
#include "compiler/lower/emitter.h"
#include "compiler/lower/values.h"
#include "compiler/model/formula.h"
#include "compiler/passes/normalise.h"

/* What an undecided branch finds is gone by the next cycle, so up to this many constraints in a row
 * are also run backwards. Then their order does not matter. */
enum { MOST_SWEPT_TWICE = 6 };

/* A formula that is used in several branches is solved in each, which can multiply without end. */
enum { MOST_BRANCHES = 1 << 18 };

typedef struct {
    Versions versions;
    uint32_t dead;
} Branch;

static void solve_all(Emitter *emitter, const Constraint *constraints, size_t count);

typedef struct {
    size_t replaced;
    bool in_branch;
    uint32_t dead;
} Outside;

static Outside enter_branch(Emitter *emitter) {
    const Outside outside = {emitter->replaced.count, emitter->writer.in_branch,
                             emitter->writer.dead};
    emitter->writer.in_branch = true;
    emitter->writer.dead = NONE;
    return outside;
}

static Branch leave_branch(Emitter *emitter, Outside outside) {
    Branch branch = {undo_versions(emitter, outside.replaced), NONE};
    for (size_t i = 0; i < branch.versions.count && emitter->programmer->fuse; i++)
        fail_if_empty(&emitter->writer, branch.versions.items[i].step);
    branch.dead =
        emitter->writer.dead == NONE ? latest_version(emitter, ZERO) : emitter->writer.dead;
    emitter->writer.in_branch = outside.in_branch;
    emitter->writer.dead = outside.dead;
    return branch;
}

static Branch solve_branch(Emitter *emitter, TermId formula) {
    if (++emitter->branches > MOST_BRANCHES)
        fail(emitter->model->arena.failure, SUPINF_BAD_INPUT,
             "error: a constraint unfolds into more than %d branches; give a part that it repeats "
             "an unknown of its own",
             MOST_BRANCHES);
    Constraints conjuncts = {0};
    formula_conjuncts(emitter->model, &emitter->model->scratch, formula, &conjuncts);
    for (size_t i = 0; i < conjuncts.count; i++)
        conjuncts.items[i] = normalised(emitter->model, conjuncts.items[i]);
    const Outside outside = enter_branch(emitter);
    solve_all(emitter, conjuncts.items, conjuncts.count);
    return leave_branch(emitter, outside);
}

/* Appends, for each unknown that `own` narrows, what holds whichever branch does. One that both
 * narrow is left to the `first` call. The result has no value until a branch fails or both have
 * one. */
static void select_versions(Emitter *emitter, Branch own, Branch other, bool first,
                            Versions *selected) {
    Model *model = emitter->model;
    map_clear(&model->working);
    for (size_t i = 0; i < other.versions.count; i++)
        map_put(&model->arena, &model->working, other.versions.items[i].term,
                other.versions.items[i].step);
    for (size_t i = 0; i < own.versions.count; i++) {
        const Version mine = own.versions.items[i];
        const uint32_t theirs = map_get(&model->working, mine.term);
        if (theirs != NONE && !first) continue;
        uint32_t step = emit(emitter, OP_ENABLE, other.dead, mine.step, 0);
        if (theirs != NONE) {
            const uint32_t only_theirs = emit(emitter, OP_ENABLE, own.dead, theirs, 0);
            const uint32_t both = emit(emitter, OP_JOIN, mine.step, theirs, 0);
            step =
                emit(emitter, OP_SELECT, step, emit(emitter, OP_SELECT, only_theirs, both, 0), 0);
        }
        step = emit(emitter, OP_MEET, latest_version(emitter, mine.term), step, 0);
        PUSH(&model->scratch, *selected, (Version){mine.term, step});
    }
}

static Branch either_of(Emitter *emitter, Branch left, Branch right) {
    Branch whole = {.dead = emit(emitter, OP_AND, left.dead, right.dead, 0)};
    select_versions(emitter, left, right, true, &whole.versions);
    select_versions(emitter, right, left, false, &whole.versions);
    return whole;
}

static Branch solve_either(Emitter *emitter, const TermId *parts, size_t count) {
    if (count == 1) return solve_branch(emitter, parts[0]);
    const Branch left = solve_either(emitter, parts, count / 2);
    return either_of(emitter, left, solve_either(emitter, parts + count / 2, count - count / 2));
}

/* A tolerated round also tells the tally what its statements allow, which is nothing once it is
 * excused. If they fail, it will be excused, so whatever they have left will do until then. */
static Branch solve_excusable(Emitter *emitter, const Term *round) {
    const Branch excused = solve_branch(emitter, round->args[0]),
                 holds = solve_branch(emitter, round->args[1]);
    const TermId excuse = excused.versions.items[0].term;
    const uint32_t zero = latest_version(emitter, ZERO);
    const uint32_t nothing = emit(emitter, OP_MEET, zero, latest_version(emitter, ONE), 0);
    const uint32_t if_excused =
        emit(emitter, OP_ENABLE, latest_version(emitter, excuse), nothing, 0);
    for (size_t i = 0; i < holds.versions.count; i++) {
        const Version version = holds.versions.items[i];
        emit_write(emitter, (Operand){version.term, ROLE_SUPPOSED, excuse},
                   emit(emitter, OP_SELECT, if_excused, version.step, 0));
    }
    return either_of(emitter, excused, holds);
}

static void solve_run(Emitter *emitter, const Constraint *constraints, size_t count) {
    solve_plain(emitter, constraints, count);
    if (!emitter->writer.in_branch || count < 2 || count > MOST_SWEPT_TWICE) return;
    Constraint backwards[MOST_SWEPT_TWICE];
    for (size_t i = 0; i + 1 < count; i++) backwards[i] = constraints[count - 2 - i];
    solve_plain(emitter, backwards, count - 1);
}

static void solve_all(Emitter *emitter, const Constraint *constraints, size_t count) {
    for (size_t i = 0, end; i < count; i = end) {
        const Term *term = term_at(emitter->model, constraints[i].term);
        end = i + 1;
        if (is_formula(term)) {
            const Branch whole = is_excusable(term) && !emitter->writer.in_branch
                                     ? solve_excusable(emitter, term)
                                     : solve_either(emitter, term->args, term->count);
            for (size_t k = 0; k < whole.versions.count; k++)
                set_version(emitter, whole.versions.items[k].term, whole.versions.items[k].step);
            fail_if(&emitter->writer, whole.dead);
            continue;
        }
        while (end < count && !is_formula(term_at(emitter->model, constraints[end].term))) end++;
        solve_run(emitter, &constraints[i], end - i);
    }
}

/* A test on a term that is undefined throughout is not true. */
static uint32_t solve_test(Emitter *emitter, TermId test) {
    const uint16_t flags = emitter->writer.flags;
    const Outside outside = enter_branch(emitter);
    uint32_t truth;
    emitter->writer.flags = PATIENT; /* a sum of opposite infinities has no value */
    evaluate(emitter, is_branch_operand, &test, 1, &truth);
    if (emitter->writer.dead != NONE)
        truth = emit(emitter, OP_AND, truth, emit(emitter, OP_NOT, emitter->writer.dead, 0, 0), 0);
    emitter->writer.flags = flags;
    leave_branch(emitter, outside);
    return truth;
}

/* timing.c decides how long the wait node waits, and how late the copies are. */
static uint32_t make_timed(Emitter *emitter, uint32_t test) {
    const Operand count = {NONE, ROLE_WAIT, NONE};
    emitter->program.wait = emit(emitter, OP_WAIT, test, emit_load(emitter, count), 0);
    emit_write(emitter, count, emitter->program.wait);
    emitter->reading = ROLE_DELAYED;
    map_clear(&emitter->programmer->loaded);
    return emitter->program.wait;
}

static uint32_t emit_gate(Emitter *emitter, Op op, uint32_t test, uint32_t value) {
    const uint32_t step = emit(emitter, op, test, value, 0);
    emitter->writer.steps.items[step].flags |= GATE;
    return step;
}

/* A test that stays true once it is needs no guard: whenever a value passes, it would later too. */
static void solve_guard(Emitter *emitter, const Term *guard) {
    const bool steady = guard->payload, guarded = emitter->programmer->guarded;
    uint32_t test = solve_test(emitter, guard->args[0]);
    if (!steady && !guarded) test = make_timed(emitter, test);
    const Op gate = !steady && guarded ? OP_GUARD : OP_ENABLE;
    const Branch body = solve_branch(emitter, guard->args[1]);
    for (size_t i = 0; i < body.versions.count; i++) {
        const Version version = body.versions.items[i];
        emit_write(emitter, (Operand){version.term, ROLE_VALUE, NONE},
                   emit_gate(emitter, gate, test, version.step));
    }
    fail_if(&emitter->writer, emit_gate(emitter, gate, test, body.dead));
}

Program solve_constraints(Programmer *programmer, const Constraint *constraints, size_t count) {
    Emitter emitter = emitter_start(programmer);
    emitter.writer.flags = programmer->fuse ? 0 : PATIENT;
    const Term *first = term_at(emitter.model, constraints[0].term);
    if (first->kind == TERM_GUARD)
        solve_guard(&emitter, first);
    else
        solve_all(&emitter, constraints, count);
    const Versions last = undo_versions(&emitter, 0);
    for (size_t i = 0; i < last.count; i++)
        emit_write(&emitter, (Operand){last.items[i].term, ROLE_VALUE, NONE}, last.items[i].step);
    return emitter_finish(&emitter);
}
