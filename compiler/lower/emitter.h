/* A program while it is being written: by solve.c for plain constraints, and by branch.c for
 * disjunctions and guards. */
#pragma once

#include "compiler/lower/program.h"

/* An unknown and one of its versions. */
typedef struct {
    TermId term;
    uint32_t step;
} Version;

typedef ARRAY(Version) Versions;

typedef struct {
    Operand operand;
    uint32_t step;
} Write;

typedef struct {
    TapeWriter writer; /* its leaves are terms */
    Programmer *programmer;
    Model *model;
    Program program;   /* gets its steps at the finish */
    Versions replaced; /* the earlier versions, so that a branch can be undone */
    ARRAY(Write) writes;
    Role reading;      /* in which unknowns are loaded */
    uint32_t branches; /* solved so far */
} Emitter;

/* ---- emitter.c */
Emitter emitter_start(Programmer *programmer);
/* Turns the writes into stores. */
Program emitter_finish(Emitter *emitter);

static inline uint32_t emit(Emitter *emitter, Op op, uint32_t a, uint32_t b, uint32_t c) {
    return write_step(&emitter->writer, op, a, b, c);
}

uint32_t emit_load(Emitter *emitter, Operand operand);
void emit_write(Emitter *emitter, Operand operand, uint32_t step);

/* The narrowest version of a leaf, which is loaded when first asked for. */
uint32_t latest_version(Emitter *emitter, TermId leaf);
void set_version(Emitter *emitter, TermId leaf, uint32_t step);
/* Undoes all but the first `kept` changes of version, and returns the last of each unknown's. */
Versions undo_versions(Emitter *emitter, size_t kept);

/* ---- solve.c */
void solve_plain(Emitter *emitter, const Constraint *constraints, size_t count);
/* Fills `steps` with the terms' results. */
void evaluate(Emitter *emitter, TermTest *is_leaf, const TermId *terms, size_t count,
              uint32_t *steps);
