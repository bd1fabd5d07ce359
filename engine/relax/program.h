/* Tapes whose lanes are the rounds of one family. */
#pragma once

#include "engine/network/tape_writer.h"

typedef enum {
    IN_NUMBER,    /* one of the writer's */
    IN_DATA,      /* a column */
    IN_HELD,      /* the bounds that a round has for one of the family's held nodes */
    IN_BOUNDS,    /* of one of the system's columns, on the box */
    IN_REFERENCE, /* its value at the point that matters now */
    IN_KEPT       /* the share of each range that a solution is to keep within */
} InputKind;

typedef struct {
    InputKind kind;
    uint32_t index;
} Input;

/* Its results are its stores, in order. */
typedef struct {
    Tape tape;
    const Input *inputs;
    const Pack *numbers;
} Program;

/* Ready after `program_begin`. It writes a step once, however often that is asked for. */
typedef struct {
    TapeWriter tape;
    Interner keys;
    Indices steps; /* numbered as the keys are */
    ARRAY(Input) inputs;
    ARRAY(Interval) numbers;
    Indices results;
    uint32_t zero, one;
} ProgramWriter;

void program_begin(ProgramWriter *writer, Arena *arena);
uint32_t program_input(ProgramWriter *writer, Input input);
uint32_t program_number(ProgramWriter *writer, Interval number);
/* `b` is ignored by a unary operation. */
uint32_t program_step(ProgramWriter *writer, Op op, uint32_t a, uint32_t b, uint32_t exponent);
void program_result(ProgramWriter *writer, uint32_t step);
/* Takes the results so far, and the steps that they need, to another arena. If it `refutes`, it
 * keeps the steps that check for emptiness too. */
Program program_end(ProgramWriter *writer, Arena *arena, bool refutes);

#define STEP(writer, OP, a, b) program_step(writer, OP_##OP, a, b, 0)
