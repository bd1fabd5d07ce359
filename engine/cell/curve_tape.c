/* Linearises any function by its definition: slopes, and an offset that holds the function less
 * those multiples of its operands, on their bounds. */
#include "engine/cell/jet_program.h"
#include "engine/graph/scalar.h"
#include "engine/operation/definition.h"

typedef struct {
    Expressions graph;
    Curve curve;
    uint32_t ranges[2]; /* of the operands that vary */
} Writer;

#define DO(OP, a, b) expression_node(&writer->graph, OP_##OP, a, b, 0)
#define NUMBER(value) expression_double(&writer->graph, value)

/* One of the curve's nodes, with these in place of its probes. Where it is undefined it says
 * nothing. */
static uint32_t at(Writer *writer, uint32_t index, const uint32_t *operands) {
    if (index == NONE) return NUMBER(0);
    for (unsigned k = 0; k < writer->curve.count; k++)
        if (index == writer->curve.probes[k]) return operands[k];
    const Instruction node = writer->graph.nodes.items[index];
    if (node.op == OP_NONE) return index;
    const uint32_t a = at(writer, node.in[0], operands), b = at(writer, node.in[1], operands),
                   copy = expression_node(&writer->graph, node.op, a, b, node.exponent);
    return op_is(node.op, PARTIAL) ? DO(OR_ENTIRE, copy, 0) : copy;
}

/* The function less the multiples. */
static uint32_t height(Writer *writer, const uint32_t *slopes, const uint32_t *operands) {
    uint32_t left = at(writer, writer->curve.value, operands);
    for (unsigned k = 0; k < writer->curve.count; k++)
        left = DO(SUB, left, DO(MUL, slopes[k], operands[k]));
    return left;
}

/* The height in the middle, and how it changes from there if the true slopes are those at `where`.
 */
static uint32_t from_middle(Writer *writer, const uint32_t *slopes, const uint32_t *middles,
                            const uint32_t *where) {
    uint32_t sum = height(writer, slopes, middles);
    for (unsigned k = 0; k < writer->curve.count; k++) {
        const uint32_t tilt = DO(SUB, at(writer, writer->curve.slopes[k], where), slopes[k]);
        sum = DO(ADD, sum, DO(MUL, tilt, DO(SUB, writer->ranges[k], middles[k])));
    }
    return sum;
}

static uint32_t at_corners(Writer *writer, const uint32_t *slopes) {
    uint32_t hull = NONE;
    for (unsigned corner = 0; corner < 1U << writer->curve.count; corner++) {
        uint32_t ends[2] = {0};
        for (unsigned k = 0; k < writer->curve.count; k++)
            ends[k] = expression_node(&writer->graph, corner >> k & 1 ? OP_SUP : OP_INF,
                                      writer->ranges[k], 0, 0);
        const uint32_t next = height(writer, slopes, ends);
        hull = corner ? DO(JOIN, hull, next) : next;
    }
    return hull;
}

static uint32_t secant_slope(Writer *writer) {
    const uint32_t lo = DO(INF, writer->ranges[0], 0), hi = DO(SUP, writer->ranges[0], 0),
                   first = at(writer, writer->curve.value, (uint32_t[]){lo, lo}),
                   last = at(writer, writer->curve.value, (uint32_t[]){hi, hi});
    return DO(DIV, DO(SUB, last, first), DO(SUB, hi, lo));
}

/* With b for half the second derivative times the squared distance from the middle, the height is
 * within b of its tangent there, and within -b of its corners. */
static uint32_t offset_by_bend(Writer *writer, const uint32_t *slopes, const uint32_t *middles) {
    uint32_t bend = at(writer, writer->curve.bend, writer->ranges);
    if (writer->curve.count == 1) {
        const uint32_t distance = DO(SUB, writer->ranges[0], middles[0]);
        bend = DO(MUL, bend,
                  DO(MUL, NUMBER(0.5), expression_node(&writer->graph, OP_POWN, distance, 0, 2)));
    }
    const uint32_t tangent = from_middle(writer, slopes, middles, middles);
    return DO(MEET, DO(ADD, tangent, bend), DO(SUB, at_corners(writer, slopes), bend));
}

static void write_tape(Writer *writer, CurveTape *tape, Arena *arena) {
    const Expressions *graph = &writer->graph;
    bool *is_used = NEW(arena, bool, graph->nodes.count);
    is_used[tape->bounds] = is_used[tape->offset] = true;
    if (tape->bend != NONE) is_used[tape->bend] = true;
    for (unsigned k = 0; k < writer->curve.count; k++) is_used[tape->steepness[k]] = true;
    for (size_t i = graph->nodes.count; i--;)
        for (unsigned k = 0; is_used[i] && k < arity_of(&graph->nodes.items[i]); k++)
            is_used[graph->nodes.items[i].in[k]] = true;
    tape->slots = NEW(arena, Pack *, graph->nodes.count);
    FOR_EACH (node, graph->nodes) {
        if (!is_used[node->out]) continue;
        tape->slots[node->out] = arena_alloc_lines(arena, 1, sizeof(Pack));
        if (node->op != OP_NONE)
            PUSH(arena, tape->code, *node);
        else if (node->in[0] == LEAF_NUMBER)
            pack_fill(tape->slots[node->out], graph->numbers.items[node->in[1]]);
    }
    assert(tape->code.items && tape->code.items->out == tape->bounds);
    tape->code.items->flags = REQUIRED;
}

CurveTape write_curve_tape(Arena *arena, const Instruction *node, const bool varies[2]) {
    Writer *writer = &(Writer){.graph.arena = arena};
    const OpDefinition *definition = definition_of(node->op);
    for (uint32_t side = 0; side < 2; side++)
        expression_leaf(&writer->graph, varies[side] ? LEAF_VARIABLE : LEAF_GIVEN, side);
    const uint32_t whole = expression_node(&writer->graph, node->op, 0, 1, node->exponent);
    const Curve curve = writer->curve = expression_curve(&writer->graph, whole);
    const bool has_bend = definition->smoothness != HAS_JUMPS &&
                          (curve.count == 1 || definition->smoothness != SMOOTH_INSIDE);
    CurveTape tape = {.may_break = definition->smoothness == HAS_JUMPS ||
                                   definition->domain.kind == DOMAIN_OF_POWER ||
                                   (curve.count == 2 && op_is(node->op, IRREGULAR))};
    uint32_t middles[2] = {0};
    assert(curve.count <= 2);
    for (unsigned k = 0; k < curve.count; k++) {
        const Interval domain =
            curve.operands[k] ? ENTIRE : interval(definition->domain.lo, definition->domain.hi);
        writer->ranges[k] = DO(MEET, curve.operands[k], expression_number(&writer->graph, domain));
        middles[k] = DO(NEAREST, writer->ranges[k], writer->ranges[k]);
    }
    for (unsigned k = 0; k < curve.count; k++) {
        const uint32_t slope = has_bend && curve.count == 1 ? secant_slope(writer)
                                                            : at(writer, curve.slopes[k], middles);
        tape.slopes[k] = DO(NEAREST, slope, slope);
        tape.steepness[k] = at(writer, curve.slopes[k], writer->ranges);
    }
    tape.bounds = whole;
    tape.bend = curve.count == 1 && definition->smoothness == SMOOTH_INSIDE
                    ? at(writer, curve.bend, writer->ranges)
                    : NONE;
    tape.offset = has_bend ? offset_by_bend(writer, tape.slopes, middles) : NONE;
    if (!has_bend || curve.count == 2) {
        const uint32_t by_mean_value = from_middle(writer, tape.slopes, middles, writer->ranges);
        tape.offset = has_bend ? DO(MEET, tape.offset, by_mean_value) : by_mean_value;
    }
    write_tape(writer, &tape, arena);
    return tape;
}
