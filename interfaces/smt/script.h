/* An SMT-LIB script that is being run. script.c takes in the text, script_questions.c answers the
 * commands, and script_solve.c and script_values.c work out what they ask for. */
#pragma once

#include "compiler/read/smtlib/script.h"
#include "engine/logic/literal.h"
#include "engine/operation/rounding.h"
#include "interfaces/smt/print.h"

/* A command that is in force, with the number of frames and the logic that it was read in. */
typedef struct {
    Source source;
    size_t level;
    bool only_reals;
} Standing;
typedef ARRAY(Standing) Standings;

/* An objective's optimum lies between two numbers, as terms. ANY is for one that has no end. */
typedef struct {
    TermId lo, hi;
    bool is_reached;
} Reach;

/* What the last check found. It holds until the assertions change, and is in the model's arena. */
typedef struct {
    SatAnswer answer;
    const char *reason;   /* why that is unknown */
    IndexMap values;      /* an unknown's number, as a term */
    TermId neighbourhood; /* if they are only near a solution, a formula that holds at both; else
                             ALWAYS */
    ARRAY(Reach) optima;
    Indices assumptions;
    ARRAY(Text) assumed; /* the assumptions, as they were written */
} Check;

struct supinf_script {
    Failure failure;
    Arena arena; /* for what outlasts a model */
    Model model;
    Script script;
    Control control;
    const char *name;
    supinf_writer *write;
    void *context;
    FloatMode callers_mode;

    Characters pending; /* text that is no whole command yet */
    SexpScanner scanner;
    size_t line, indent; /* where that starts */
    Characters reply;
    bool prints_success, has_exited, has_failed;
    bool wants_other_priority; /* of objectives than their order, which is unsupported */

    Check last;

    Standings standing;
    bool has_unnoted;     /* some commands in force are not among those */
    size_t renewed_bytes; /* of the model, when it was new */
};

/* Prepares one that has its name and its writer, and is otherwise zero. */
void script_start(supinf_script *script);
/* Runs each command that the text completes. A text that starts at NULL ends the script. */
void script_take_text(supinf_script *script, Text text);

/* eliminate.c: these send a formula without quantifiers. The first is for the assertions of a text,
 * or if that is NULL of a file. */
void eliminate_assertions(supinf_script *script, const char *name, const char *text);
void eliminate_variable(supinf_script *script, const char *formula_text, const char *name);

void script_send(supinf_script *script, const char *text, size_t length);

/* ---- script_memory.c */
/* A copy of the text, as one of the model's sources. */
Text keep_source(supinf_script *script, Source source);
/* After `read_command` has carried it out from the last source. */
void note_command(supinf_script *script, const Sexp *command);
bool has_outgrown_model(const supinf_script *script);
/* Between commands. It forgets the last check. */
void renew_model(supinf_script *script);

/* script_cores.c: marks a part of the candidates that the fixed formulas still contradict. */
void shrink_core(supinf_script *script, Indices fixed, const TermId *candidates, size_t count,
                 bool *is_needed);

/* Into the reply. */
void answer_command(supinf_script *script, const Sexp *command);

/* Changes nothing in the script. */
SatAnswer decide_formulas(supinf_script *script, const TermId *formulas, size_t count);
/* Fills in `last`, with the script's objectives at their optima. The formulas are the model's. */
void check_formulas(supinf_script *script, const TermId *formulas, size_t count);

/* Each `put_` function appends to the reply, and fails where it has no answer. */
void put_value(supinf_script *script, Typed term);
void put_eliminated(supinf_script *script, TermId formula);
