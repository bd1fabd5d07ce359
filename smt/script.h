/* An SMT-LIB script that is being run. script.c takes in the text, script_questions.c answers the
 * commands, and script_solve.c and script_values.c work out what they ask for. */
#pragma once

#include "compiler/read/smtlib/script.h"
#include "compiler/text/encoding.h"
#include "engine/logic/literal.h"
#include "engine/operation/rounding.h"
#include "smt/print.h"

struct supinf_script {
    Failure failure;
    Model model;
    Script script;
    Control control;
    const char *name;
    supinf_writer *write;
    void *context;
    FloatMode callers_mode;

    Decoder decoder;
    Characters pending; /* text that is no whole command yet */
    SexpScanner scanner;
    size_t line, indent; /* where that starts */
    Characters reply;
    bool prints_success, has_exited, has_failed;

    SatAnswer answer;     /* of the last check, until the assertions change */
    const char *reason;   /* why that is unknown */
    IndexMap values;      /* an unknown's number, as a term */
    TermId neighbourhood; /* if they are only near a solution, a formula that holds at both; else
                             ALWAYS */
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

/* Into the reply. */
void answer_command(supinf_script *script, const Sexp *command);

/* Changes nothing in the script. */
SatAnswer decide_formulas(supinf_script *script, const TermId *formulas, size_t count);
/* Sets `answer`, and `values` if there is a model. The formulas are the model's. */
void check_formulas(supinf_script *script, const TermId *formulas, size_t count);

/* These append to the reply. They fail where they have no answer. */
void put_value(supinf_script *script, Typed term);
void put_eliminated(supinf_script *script, TermId formula);
