/* What a standard module marks as redundant follows from the rest. Newton's method takes a random
 * point to a solution of the relations, which hold only what is unmarked; then the whole network
 * must accept it. So a solution that nobody intended would show too. Every other start is made of
 * 0, 1 and -1, which leads to half turns, parallel vectors and rays on the axis. */
#include <fenv.h>
#include <math.h>
#include <string.h>

#include "interfaces/library/handles.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

enum { ROOM_FOR_UNKNOWNS = 32, ROOM_FOR_EQUATIONS = 16, ROOM_FOR_NODES = 256, NEWTON_STEPS = 30 };

#define RESIDUAL 1e-13
#define DOUBT 1e-7

typedef struct {
    const Network *network;
    const Kernels *kernels;
    uint32_t unknowns;
    double point[ROOM_FOR_UNKNOWNS];
} Sample;

typedef struct {
    size_t count;
    double of[ROOM_FOR_EQUATIONS];
    bool inequalities_hold;
} Residuals;

static void judge_atom(Instruction atom, const Interval *values, Residuals *residuals) {
    const Interval value = values[atom.in[0]];
    const uint32_t lo = atom.in[1], hi = atom.in[2];
    if (lo == hi && lo != NONE) {
        assert_true(residuals->count < ROOM_FOR_EQUATIONS);
        residuals->of[residuals->count++] = value.hi - values[lo].hi;
        return;
    }
    const double above = lo == NONE ? 1 : interval_lo(value) - values[lo].hi,
                 below = hi == NONE ? 1 : interval_lo(values[hi]) - value.hi;
    residuals->inequalities_hold &= !interval_is_empty(value) &&
                                    above >= (atom.exponent & OPEN_LO ? 1e-3 : 0) &&
                                    below >= (atom.exponent & OPEN_HI ? 1e-3 : 0);
}

static void evaluate(const Sample *sample, const Relation *relation, Residuals *residuals) {
    Interval values[ROOM_FOR_NODES];
    assert_true(relation->count <= ROOM_FOR_NODES && relation->rounds == 1);
    for (uint32_t i = 0; i < relation->count; i++) {
        const Instruction node = relation->nodes[i];
        assert_int_not_equal(node.op, OP_OR);
        if (node.op == RELATION_ATOM) {
            judge_atom(node, values, residuals);
        } else if (node.op == OP_NONE) {
            const uint32_t operand = relation->operands[node.in[0]];
            values[i] = operand & RELATION_CONSTANT
                            ? sample->network->relation_constants.items[operand ^ RELATION_CONSTANT]
                            : interval(sample->point[operand], sample->point[operand]);
        } else if (node.op == OP_WRAP) {
            const double rest = remainder(values[node.in[0]].hi, 2 * M_PI);
            values[i] = interval(rest, rest);
        } else {
            const Op op = node.op == OP_MUL_POSITIVE   ? OP_MUL
                          : node.op == OP_DIV_POSITIVE ? OP_DIV
                                                       : node.op;
            kernels_apply(sample->kernels, op, node.exponent,
                          (const Interval *[]){&values[node.in[0]], &values[node.in[1]]},
                          &values[i], 1);
        }
    }
}

static Residuals residuals_at(const Sample *sample) {
    const Network *network = sample->network;
    Residuals residuals = {.inequalities_hold = true};
    fesetround(FE_UPWARD);
    for (size_t i = 0; i < network->relations.count; i++)
        if (!network->relations.items[i].is_hint)
            evaluate(sample, &network->relations.items[i], &residuals);
    fesetround(FE_TONEAREST);
    for (size_t j = 0; j < network->inner_limits.count; j++) {
        const Interval inner = network->inner_limits.items[j];
        residuals.inequalities_hold &= sample->point[j] >= interval_lo(inner) - RESIDUAL &&
                                       sample->point[j] <= inner.hi + RESIDUAL;
    }
    return residuals;
}

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (size_t j = 0; j < ROOM_FOR_UNKNOWNS; j++) sum += a[j] * b[j];
    return sum;
}

/* The shortest step to where the tangents vanish, by Gram-Schmidt. Says whether they are
 * independent. */
static bool newton_step(Sample *sample, Residuals residuals) {
    double rows[ROOM_FOR_EQUATIONS][ROOM_FOR_UNKNOWNS] = {{0}};
    for (uint32_t j = 0; j < sample->unknowns; j++) {
        Sample right = *sample, left = *sample;
        right.point[j] += 1e-6, left.point[j] -= 1e-6;
        const Residuals ahead = residuals_at(&right), behind = residuals_at(&left);
        for (size_t i = 0; i < residuals.count; i++)
            rows[i][j] = (ahead.of[i] - behind.of[i]) / 2e-6;
    }
    for (size_t i = 0; i < residuals.count; i++) {
        const double square = dot(rows[i], rows[i]);
        if (!(square > 1e-10)) return false;
        for (size_t k = i + 1; k < residuals.count; k++) {
            const double share = dot(rows[k], rows[i]) / square;
            for (size_t j = 0; j < ROOM_FOR_UNKNOWNS; j++) rows[k][j] -= share * rows[i][j];
            residuals.of[k] -= share * residuals.of[i];
        }
        for (size_t j = 0; j < ROOM_FOR_UNKNOWNS; j++)
            sample->point[j] -= residuals.of[i] / square * rows[i][j];
    }
    return true;
}

static bool sample_solution(Sample *sample, Random *random, bool degenerate) {
    for (uint32_t j = 0; j < sample->unknowns; j++) {
        const Interval inner = j < sample->network->inner_limits.count
                                   ? sample->network->inner_limits.items[j]
                                   : ENTIRE;
        const double lo = fmax(interval_lo(inner), -2), hi = fmin(inner.hi, 2);
        const double whole = (double[]){0, 0, 1, -1}[random_below(random, 4)];
        sample->point[j] = degenerate ? fmax(lo, fmin(whole, hi)) : random_between(random, lo, hi);
    }
    for (int step = 0; step < NEWTON_STEPS; step++) {
        const Residuals residuals = residuals_at(sample);
        bool solved = true;
        for (size_t i = 0; i < residuals.count; i++) solved &= fabs(residuals.of[i]) < RESIDUAL;
        if (solved) return residuals.inequalities_hold;
        if (!newton_step(sample, residuals)) return false;
    }
    return false;
}

static void assert_accepted(Loaded loaded, const Sample *sample, const char *text) {
    supinf_reset(loaded.state);
    fesetround(FE_UPWARD);
    for (uint32_t j = 0; j < sample->unknowns; j++)
        if (sample->network->kinds.items[j] != VALUE_CUT)
            state_narrow(&loaded.state->state, j,
                         interval(sample->point[j] - DOUBT, sample->point[j] + DOUBT));
    fesetround(FE_TONEAREST);
    if (supinf_propagate(loaded.state, NULL) == SUPINF_OK) return;
    for (uint32_t j = 0; j < sample->unknowns; j++) print_error("%.17g ", sample->point[j]);
    fail_msg("a mark does not follow in: %s", text);
}

#define LENS(name, coefficients)                                                                 \
    "point p; real u, v; " name "(pose(1, 0, 0, 0, 0, 0, 0), p, u, v, 1, 1, 0, 0, " coefficients \
    ");"

static const char *const instances[] = {
    "direction a, b; real e; vv(a, b, e);",
    "pose t; point p, q; tp(t, p, q);",
    "pose t; direction u, v; tv(t, u, v);",
    "pose t; direction a, b, c, d; tv2(t, a, b, c, d);",
    "pose t; direction a, b, c, d; tv2s(t, a, b, c, d);",
    "pose a, b, c; tt(a, b, c);",
    "pose t; direction u, v; point p, q; tvp(t, u, v, p, q);",
    "point a, b; direction d; p2v(a, b, d);",
    "real x, y, px, py, r; angle h, b; range_bearing(x, y, h, px, py, r, b);",
    "pose t; point p; real r; direction d; range_direction(t, p, r, d);",
    LENS("sees_distorted", "-0.28, 0.025, 0.01, -0.02, 0.16"),
    LENS("sees_distorted", "-0.5, 0.1, 0.01, -0.02, 0"),
    LENS("sees_distorted", "0, 0, 0.3, -0.2, 0"),
    LENS("sees_rational", "0.5, 0.1, 0.01, -0.02, 0.01, 0.8, 0.15, 0.04"),
    LENS("sees_rational", "-0.1, 0, 0.05, 0, 0, -0.4, 0, 0"),
    LENS("sees_fisheye", "-0.2, 0.04, -0.03, 0.005"),
    "real a in [-1, 1], b in [-1, 1], c in [-1, 1]; " LENS("sees_distorted", "a, b, c, 0.1, c"),
    "real a in [-1, 1], b in [-1, 1]; " LENS("sees_rational", "a, b, 0.01, 0, 0.1, b, a, 0.2"),
    "real a in [-1, 1], b in [-1, 1]; " LENS("sees_fisheye", "a, b, -a, 0.1")};

static void solutions_of_the_unmarked_constraints_meet_the_marked_ones(void **state) {
    (void)state;
    Random random = {12};
    for (size_t m = 0; m < LENGTH(instances); m++) {
        const Loaded loaded = load_text(formatted("use vision; %s", instances[m]), NULL);
        Sample sample = {&loaded.network->network, .kernels = kernels_choose(NULL)};
        for (size_t i = 0; i < sample.network->relations.count; i++) {
            const Relation *relation = &sample.network->relations.items[i];
            for (const uint32_t *at = relation->operands; at < relation->operands + relation->width;
                 at++)
                if (!(*at & RELATION_CONSTANT) && *at >= sample.unknowns) sample.unknowns = *at + 1;
        }
        assert_true(sample.unknowns <= ROOM_FOR_UNKNOWNS);
        const unsigned wanted = quick_or_soak(30, 1000);
        for (unsigned found = 0, tries = 0; found < wanted; tries++) {
            if (tries > 100 * wanted)
                fail_msg("too few solutions, as of dependent equations, in: %s", instances[m]);
            if (!sample_solution(&sample, &random, found % 2)) continue;
            assert_accepted(loaded, &sample, instances[m]);
            found++;
        }
        unload(loaded);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solutions_of_the_unmarked_constraints_meet_the_marked_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
