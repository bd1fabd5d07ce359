/* The one table of operations. The enum, the kernels' dispatch, the language's function names, the
 * compiler's reverse rules and the tests all follow from it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A forward operation z = f(a) or z = f(a, b) encloses f wherever it is defined on its operands.
 * FORWARD(OP, kernel, text, arity, traits, reverse for a, reverse for b)
 *
 * A reverse operation (x, z) or (x, z, other operand) encloses the members of x that can give a
 * result in z. Its result is always within x.
 * REVERSE(OP, kernel, arity)
 *
 * POWN and POWN_REV also take an exponent of 2 or more, and WAIT takes its cycles there. The
 * _POSITIVE forms are faster ones for a second operand that is known not to be negative. RANGE runs
 * from a's inf to b's sup. */
// clang-format off
#define OPERATIONS(FORWARD, REVERSE) \
    FORWARD(MEET,         meet_any,     "meet",  2, PARTIAL | DEFAULTS, NONE,             NONE) \
    FORWARD(RANGE,        range,        "range", 2, PARTIAL,            NONE,             NONE) \
    FORWARD(NEG,          neg,          "-",     1, 0,                  NEG_REV,          NONE) \
    FORWARD(ADD,          add,          "+",     2, COMMUTES,           ADD_REV,          ADD_REV) \
    FORWARD(SUB,          sub,          "-",     2, 0,                  SUB_REV_LEFT,     SUB_REV_RIGHT) \
    FORWARD(MUL,          mul,          "*",     2, COMMUTES,           MUL_REV,          MUL_REV) \
    FORWARD(MUL_POSITIVE, mul_positive, "*",     2, 0,                  MUL_POSITIVE_REV, MUL_REV) \
    FORWARD(DIV,          divide,       "/",     2, PARTIAL,            DIV_REV_LEFT,     DIV_REV_RIGHT) \
    FORWARD(DIV_POSITIVE, div_positive, "/",     2, PARTIAL,            DIV_POSITIVE_REV, DIV_REV_RIGHT) \
    FORWARD(POWN,         pown,         "^",     1, 0,                  POWN_REV,         NONE) \
    FORWARD(POW,          power,        "^",     2, PARTIAL,            POW_REV_LEFT,     POW_REV_RIGHT) \
    FORWARD(ABS,          absolute,     "abs",   1, CALLED,             ABS_REV,          NONE) \
    FORWARD(MIN,          minimum,      "min",   2, CALLED | COMMUTES,  MIN_REV,          MIN_REV) \
    FORWARD(MAX,          maximum,      "max",   2, CALLED | COMMUTES,  MAX_REV,          MAX_REV) \
    FORWARD(SIGN,         sign,         "sign",  1, CALLED,             SIGN_REV,         NONE) \
    FORWARD(FLOOR,        floor,        "floor", 1, CALLED,             FLOOR_REV,        NONE) \
    FORWARD(CEIL,         ceil,         "ceil",  1, CALLED,             CEIL_REV,         NONE) \
    FORWARD(SQRT,         sqrt,         "sqrt",  1, CALLED | PARTIAL,   SQRT_REV,         NONE) \
    FORWARD(EXP,          exp,          "exp",   1, CALLED,             EXP_REV,          NONE) \
    FORWARD(LOG,          log,          "log",   1, CALLED | PARTIAL,   LOG_REV,          NONE) \
    FORWARD(SIN,          sin,          "sin",   1, CALLED,             SIN_REV,          NONE) \
    FORWARD(COS,          cos,          "cos",   1, CALLED,             COS_REV,          NONE) \
    FORWARD(TAN,          tan,          "tan",   1, CALLED | PARTIAL,   TAN_REV,          NONE) \
    FORWARD(ASIN,         asin,         "asin",  1, CALLED | PARTIAL,   ASIN_REV,         NONE) \
    FORWARD(ACOS,         acos,         "acos",  1, CALLED | PARTIAL,   ACOS_REV,         NONE) \
    FORWARD(ATAN,         atan,         "atan",  1, CALLED,             ATAN_REV,         NONE) \
    FORWARD(ATAN2,        atan2,        "atan2", 2, CALLED | PARTIAL,   ATAN2_REV_LEFT,   ATAN2_REV_RIGHT) \
    FORWARD(SINH,         sinh,         "sinh",  1, CALLED,             SINH_REV,         NONE) \
    FORWARD(COSH,         cosh,         "cosh",  1, CALLED,             COSH_REV,         NONE) \
    FORWARD(TANH,         tanh,         "tanh",  1, CALLED,             TANH_REV,         NONE) \
    FORWARD(ASINH,        asinh,        "asinh", 1, CALLED,             ASINH_REV,        NONE) \
    FORWARD(ACOSH,        acosh,        "acosh", 1, CALLED | PARTIAL,   ACOSH_REV,        NONE) \
    FORWARD(ATANH,        atanh,        "atanh", 1, CALLED | PARTIAL,   ATANH_REV,        NONE) \
    REVERSE(NEG_REV,          neg_rev,          2) \
    REVERSE(ADD_REV,          add_rev,          3) \
    REVERSE(SUB_REV_LEFT,     sub_rev_left,     3) \
    REVERSE(SUB_REV_RIGHT,    sub_rev_right,    3) \
    REVERSE(MUL_REV,          mul_rev,          3) \
    REVERSE(MUL_POSITIVE_REV, mul_positive_rev, 3) \
    REVERSE(DIV_REV_LEFT,     div_rev_left,     3) \
    REVERSE(DIV_REV_RIGHT,    div_rev_right,    3) \
    REVERSE(DIV_POSITIVE_REV, div_positive_rev, 3) \
    REVERSE(POWN_REV,         pown_rev,         2) \
    REVERSE(POW_REV_LEFT,     power_rev_left,   3) \
    REVERSE(POW_REV_RIGHT,    power_rev_right,  3) \
    REVERSE(ABS_REV,          abs_rev,          2) \
    REVERSE(MIN_REV,          min_rev,          3) \
    REVERSE(MAX_REV,          max_rev,          3) \
    REVERSE(SIGN_REV,         sign_rev,         2) \
    REVERSE(FLOOR_REV,        floor_rev,        2) \
    REVERSE(CEIL_REV,         ceil_rev,         2) \
    REVERSE(SQRT_REV,         sqrt_rev,         2) \
    REVERSE(EXP_REV,          exp_rev,          2) \
    REVERSE(LOG_REV,          log_rev,          2) \
    REVERSE(SIN_REV,          sin_rev,          2) \
    REVERSE(COS_REV,          cos_rev,          2) \
    REVERSE(TAN_REV,          tan_rev,          2) \
    REVERSE(ASIN_REV,         asin_rev,         2) \
    REVERSE(ACOS_REV,         acos_rev,         2) \
    REVERSE(ATAN_REV,         atan_rev,         2) \
    REVERSE(ATAN2_REV_LEFT,   atan2_rev_left,   3) \
    REVERSE(ATAN2_REV_RIGHT,  atan2_rev_right,  3) \
    REVERSE(SINH_REV,         sinh_rev,         2) \
    REVERSE(COSH_REV,         cosh_rev,         2) \
    REVERSE(TANH_REV,         tanh_rev,         2) \
    REVERSE(ASINH_REV,        asinh_rev,        2) \
    REVERSE(ACOSH_REV,        acosh_rev,        2) \
    REVERSE(ATANH_REV,        atanh_rev,        2) \
    /* angle.h */ \
    FORWARD(WRAP,    wrap,          "wrap",        1, 0,                   WRAP_REV, NONE) \
    REVERSE(WRAP_REV, wrap_rev, 2) \
    FORWARD(COS_ARC, cos_arc,       "cos_arc",     1, 0,                   NONE, NONE) \
    FORWARD(SIN_ARC, sin_arc,       "sin_arc",     1, 0,                   NONE, NONE) \
    FORWARD(CUT,     cut,           "cut",         1, 0,                   NONE, NONE) \
    FORWARD(FRAME,   frame,         "frame",       2, 0,                   NONE, NONE) \
    /* The integers in its operand. */ \
    FORWARD(WHOLE,   integers,      "whole",       1, 0,                   NONE, NONE) \
    /* control_nodes.h */ \
    FORWARD(JOIN,    join_all,      "join",        2, COMMUTES,            NONE, NONE) \
    FORWARD(INF,     extract_inf,   "extract_inf", 1, 0,                   NONE, NONE) \
    FORWARD(SUP,     extract_sup,   "extract_sup", 1, 0,                   NONE, NONE) \
    FORWARD(LESS,    less,          "<",           2, 0,                   NONE, NONE) \
    FORWARD(AT_MOST, at_most,       "<=",          2, 0,                   NONE, NONE) \
    FORWARD(CROSSED, crossed,       "crossed",     1, 0,                   NONE, NONE) \
    FORWARD(AND,     and,           "and",         2, COMMUTES,            NONE, NONE) \
    FORWARD(OR,      or,            "or",          2, COMMUTES | DEFAULTS, NONE, NONE) \
    FORWARD(NOT,     not,           "not",         1, 0,                   NONE, NONE) \
    FORWARD(SELECT,  first_enabled, "select",      2, DEFAULTS,            NONE, NONE) \
    FORWARD(ENABLE,  enable,        "enable",      2, 0,                   NONE, NONE) \
    FORWARD(GUARD,   enable,        "guard",       2, 0,                   NONE, NONE) \
    FORWARD(DELAY,   delay,         "delay",       1, 0,                   NONE, NONE) \
    FORWARD(WAIT,    wait,          "wait",        2, DEFAULTS,            NONE, NONE)
// clang-format on

#define OPERATION_ENUMERATOR(OP, ...) OP_##OP,
typedef enum { OPERATIONS(OPERATION_ENUMERATOR, OPERATION_ENUMERATOR) OP_COUNT, OP_NONE } Op;

/* Those that come before the angles' and the conditional nodes. */
#define ARITHMETIC_OPS OP_WRAP

typedef enum {
    PARTIAL = 1,  /* can be empty on operands that are not */
    COMMUTES = 2, /* its operands may be swapped */
    CALLED = 4,   /* the language calls it by its text */
    REVERSES = 8,
    DEFAULTS = 16 /* can have a value before all its operands do */
} Trait;

typedef struct {
    const char *text;
    unsigned arity, traits;
    Op reverse[2];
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
