/* SMT-LIB scripts, and the elimination of quantifiers. The conventions at the top of supinf.h hold
 * here. */
#ifndef SUPINF_SMT_H
#define SUPINF_SMT_H

#include <stdbool.h>
#include <stddef.h>

#include "supinf_base.h"

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* A script that is run as its text arrives. Each response is handed to `write`, whole. */
typedef struct supinf_script supinf_script;

/* `name` stands for the file in messages. */
supinf_status supinf_script_new(const char *name, supinf_writer *write, void *context,
                                supinf_script **script, supinf_error *error);
void supinf_script_free(supinf_script *script);
/* For each check and each elimination; 30 seconds by default. Each also has 1 GiB of memory. */
supinf_status supinf_script_set_timeout(supinf_script *script, double seconds);
/* Ends the current call with STOPPED. Safe from any thread and from a signal handler. */
void supinf_script_cancel(supinf_script *script);

/* Runs each command that is complete with this much more text; NULL ends the text. BAD_INPUT says
 * that a command was answered with (error ...). The script can go on after such an error. */
supinf_status supinf_script_run(supinf_script *script, const char *text, size_t length,
                                supinf_error *error);
bool supinf_script_has_exited(const supinf_script *script);

/* These read declarations and assertions, and pass over questions. Then they write one term without
 * quantifiers that equals the conjunction of all the script's assertions. */
supinf_status supinf_eliminate_file(supinf_script *script, const char *path, supinf_error *error);
supinf_status supinf_eliminate_text(supinf_script *script, const char *text, supinf_error *error);

/* Eliminates `variable`: writes a formula without it, which is true just if some value of the
 * variable satisfies `formula`. Every name in `formula` stands for an integer. */
supinf_status supinf_cooper(const char *formula, const char *variable, supinf_writer *write,
                            void *context, supinf_error *error);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
