#include "engine/operation/operation.h"

#include "engine/operation/functions.h"

// clang-format off
#define FORWARD(OP, name, arity, traits, left, right) \
    [OP_##OP] = {text_of_##name, arity, TRAITS_OF_##name | (traits), {left, right}, &definition_of_##name},
#define REVERSE(OP, kernel, arity) [OP_##OP] = {#kernel, arity, REVERSES, {OP_NONE, OP_NONE}, NULL},

#define ROWS_OF_UNARY(OP, name) \
    FORWARD(OP, name, 1, 0, OP_##OP##_REV, OP_NONE) REVERSE(OP##_REV, name##_rev, 2)
#define ROWS_OF_SYMMETRIC(OP, name) \
    FORWARD(OP, name, 2, COMMUTES, OP_##OP##_REV, OP_##OP##_REV) REVERSE(OP##_REV, name##_rev, 3)
#define ROWS_OF_BINARY(OP, name) \
    FORWARD(OP, name, 2, 0, OP_##OP##_REV_LEFT, OP_##OP##_REV_RIGHT) \
    REVERSE(OP##_REV_LEFT, name##_rev_left, 3) REVERSE(OP##_REV_RIGHT, name##_rev_right, 3)
/* The second operand is reversed as in the general form. */
#define ROWS_OF_POSITIVE(OP, name) \
    FORWARD(OP##_POSITIVE, name, 2, 0, OP_##OP##_POSITIVE_REV, OP_##OP##_REV_RIGHT) \
    REVERSE(OP##_POSITIVE_REV, name##_positive_rev, 3)
#define OP_MUL_REV_RIGHT OP_MUL_REV

#define FUNCTION_ROWS(form, OP, name) ROWS_OF_##form(OP, name)
#define BOUND_ROW(OP, kernel, arity, text, traits) \
    [OP_##OP] = {text, arity, traits, {OP_NONE, OP_NONE}, NULL},

const Operation operations[OP_COUNT] = {BOUND_OPERATIONS(BOUND_ROW) REAL_FUNCTIONS(FUNCTION_ROWS)};

#define CANNOT_BE_CALLED(OP, kernel, arity, text, traits) \
    _Static_assert(!((traits) & CALLED), text " needs a definition");
BOUND_OPERATIONS(CANNOT_BE_CALLED)
// clang-format on

_Static_assert(OP_NONE < UINT8_MAX, "the compiler keeps an operation in a byte");
