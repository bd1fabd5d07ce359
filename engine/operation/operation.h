/* The one table of operations. The enum, the kernels' dispatch, the readers' function names, the
 * compiler's reverse rules and the tests all follow from it. docs/internals/operations.md has the
 * steps for adding one. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Functions of real numbers: ROW(form, OP, name). A row needs a DEFINE (define.h) and the kernels
 * that its form lists below, or the build fails.
 *
 * A forward kernel z = f(a) or z = f(a, b) encloses f wherever it is defined on its operands. A
 * reverse kernel (x, z) or (x, z, other operand) encloses the members of x that can give a result
 * in z, and its result is always within x. POWN and POWN_REV also take an exponent of 2 or more. */
// clang-format off
#define REAL_FUNCTIONS(ROW) \
    ROW(UNARY,     NEG,   neg) \
    ROW(SYMMETRIC, ADD,   add) \
    ROW(BINARY,    SUB,   sub) \
    ROW(SYMMETRIC, MUL,   mul) \
    ROW(POSITIVE,  MUL,   mul) \
    ROW(BINARY,    DIV,   div) \
    ROW(POSITIVE,  DIV,   div) \
    ROW(UNARY,     SQRT,  sqrt) \
    ROW(UNARY,     POWN,  pown) \
    ROW(BINARY,    POW,   power) \
    ROW(UNARY,     ABS,   abs) \
    ROW(SYMMETRIC, MIN,   min) \
    ROW(SYMMETRIC, MAX,   max) \
    ROW(UNARY,     SIGN,  sign) \
    ROW(UNARY,     FLOOR, floor) \
    ROW(UNARY,     CEIL,  ceil) \
    ROW(UNARY,     EXP,   exp) \
    ROW(UNARY,     LOG,   log) \
    ROW(UNARY,     SIN,   sin) \
    ROW(UNARY,     COS,   cos) \
    ROW(UNARY,     TAN,   tan) \
    ROW(UNARY,     ASIN,  asin) \
    ROW(UNARY,     ACOS,  acos) \
    ROW(UNARY,     ATAN,  atan) \
    ROW(BINARY,    ATAN2, atan2) \
    ROW(UNARY,     SINH,  sinh) \
    ROW(UNARY,     COSH,  cosh) \
    ROW(UNARY,     TANH,  tanh) \
    ROW(UNARY,     ASINH, asinh) \
    ROW(UNARY,     ACOSH, acosh) \
    ROW(UNARY,     ATANH, atanh) \
    ROW(SYMMETRIC, HYPOT, hypot) \
    ROW(UNARY,     ERF,   erf) \
    ROW(UNARY,     WRAP,  wrap)

/* A form's operations, each as KERNEL(OP, kernel, arity). POSITIVE adds faster kernels to a
 * function, for a second operand that is known not to be negative. */
#define KERNELS_OF_UNARY(KERNEL, OP, name)     KERNEL(OP, name, 1) KERNEL(OP##_REV, name##_rev, 2)
#define KERNELS_OF_SYMMETRIC(KERNEL, OP, name) KERNEL(OP, name, 2) KERNEL(OP##_REV, name##_rev, 3)
#define KERNELS_OF_BINARY(KERNEL, OP, name)    KERNEL(OP, name, 2) \
    KERNEL(OP##_REV_LEFT, name##_rev_left, 3) KERNEL(OP##_REV_RIGHT, name##_rev_right, 3)
#define KERNELS_OF_POSITIVE(KERNEL, OP, name) \
    KERNELS_OF_SYMMETRIC(KERNEL, OP##_POSITIVE, name##_positive)

/* Operations on bounds, which are no functions of numbers: ROW(OP, kernel, arity, text, traits).
 * No constraint contains one. RANGE runs from a's inf to b's sup, WHOLE keeps the integers in its
 * operand, and WAIT takes its cycles from the exponent. */
#define BOUND_OPERATIONS(ROW) \
    ROW(MEET,        meet_any,      2, "meet",        PARTIAL | DEFAULTS) \
    ROW(RANGE,       range,         2, "range",       PARTIAL) \
    ROW(WHOLE,       integers,      1, "whole",       0) \
    /* hypot.h */ \
    ROW(HYPOT_SLOPE, hypot_slope,   2, "hypot_slope", 0) \
    /* angle.h */ \
    ROW(COS_ARC,     cos_arc,       1, "cos_arc",     0) \
    ROW(SIN_ARC,     sin_arc,       1, "sin_arc",     0) \
    ROW(CUT,         cut,           1, "cut",         0) \
    ROW(FRAME,       frame,         2, "frame",       0) \
    /* linearise.h */ \
    ROW(NEAREST,     nearest,       2, "nearest",     0) \
    ROW(ROOF,        roof,          2, "roof",        0) \
    ROW(OR_ENTIRE,   or_entire,     1, "or_entire",   0) \
    /* control_nodes.h */ \
    ROW(JOIN,        join_all,      2, "join",        COMMUTES) \
    ROW(INF,         extract_inf,   1, "extract_inf", 0) \
    ROW(SUP,         extract_sup,   1, "extract_sup", 0) \
    ROW(LESS,        less,          2, "<",           0) \
    ROW(AT_MOST,     at_most,       2, "<=",          0) \
    ROW(CROSSED,     crossed,       1, "crossed",     0) \
    ROW(AND,         and,           2, "and",         COMMUTES) \
    ROW(OR,          or,            2, "or",          COMMUTES | DEFAULTS) \
    ROW(NOT,         not,           1, "not",         0) \
    ROW(SELECT,      first_enabled, 2, "select",      DEFAULTS) \
    ROW(ENABLE,      enable,        2, "enable",      0) \
    ROW(GUARD,       enable,        2, "guard",       0) \
    ROW(DELAY,       delay,         1, "delay",       0) \
    ROW(WAIT,        wait,          2, "wait",        DEFAULTS)

#define OPERATION_ENUMERATOR(OP, ...) OP_##OP,
#define OPERATION_ENUMERATORS(form, OP, name) KERNELS_OF_##form(OPERATION_ENUMERATOR, OP, name)
typedef enum { BOUND_OPERATIONS(OPERATION_ENUMERATOR) REAL_FUNCTIONS(OPERATION_ENUMERATORS) OP_COUNT, OP_NONE } Op;
// clang-format on

/* A function's traits follow from its form and its definition. */
typedef enum {
    PARTIAL = 1,  /* can be empty on operands that are not */
    COMMUTES = 2, /* its operands may be swapped */
    CALLED = 4,   /* the readers call it by its text */
    REVERSES = 8,
    DEFAULTS = 16,     /* can have a value before all its operands do */
    VARIADIC = 32,     /* takes any number of arguments, and repeating one changes nothing */
    IRREGULAR = 64,    /* can be undefined, or jump */
    GIVES_WHOLE = 128, /* every value is an integer */
    KEEPS_WHOLE = 256  /* takes integers to integers */
} Trait;

typedef struct {
    const char *text;
    unsigned arity, traits;
    Op reverse[2];
    const struct OpDefinition *definition; /* NULL unless it is a function's forward operation */
} Operation;

extern const Operation operations[OP_COUNT];

static inline bool op_is(Op op, Trait trait) {
    return operations[op].traits & trait;
}

typedef enum {
    REQUIRED = 1, /* an empty result refutes the lane */
    GATE = 4,     /* it lets a guard's values through */
    PATIENT = 2   /* it has no value until all its operands have one */
} InstructionFlag;

/* One operation node of a tape. Operands and result are slots, and the result may reuse one. */
typedef struct {
    uint16_t op, flags;
    uint32_t out;
    uint32_t in[3]; /* the unused ones are zero */
    uint32_t exponent;
} Instruction;
