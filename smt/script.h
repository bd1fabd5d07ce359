/* An SMT-LIB script that is being run. script.c takes in the text, script_questions.c answers the
 * commands, and script_solve.c and script_values.c work out what they ask for. */
#pragma once

#include "compiler/read/smtlib/script.h"
#include "compiler/text/encoding.h"
#include "library/handles.h"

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

/* `attempt`, for an entry point. */
supinf_status script_enter(supinf_script *script, void (*work)(void *context), void *context,
                           supinf_error *error);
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
