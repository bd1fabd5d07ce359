#include "engine/operation/operation.h"

#define FORWARD_ROW(OP, kernel, text, arity, traits, left, right) \
    {text, arity, traits, {OP_##left, OP_##right}},
#define REVERSE_ROW(OP, kernel, arity) {#kernel, arity, REVERSES, {OP_NONE, OP_NONE}},

const Operation operations[OP_COUNT] = {OPERATIONS(FORWARD_ROW, REVERSE_ROW)};
