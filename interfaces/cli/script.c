/* supinf solve and supinf eliminate, on SMT-LIB scripts. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "commands.h"
#include "signals.h"

typedef struct {
    Output output;
    Buffer text;
} Replies;

/* At once, since whoever sends the commands may be waiting. */
static void reply(void *context, const char *text, size_t length) {
    Replies *replies = context;
    put_bytes(&replies->text, text, length);
    output_write(&replies->output, &replies->text);
}

static void cancel(void *script) {
    supinf_script_cancel(script);
}

/* A command that fails has had its answer, and the rest still run. */
static supinf_status feed(supinf_script *script, const char *name, int file, const Output *output,
                          bool *failed, supinf_error *error) {
    static char text[1 << 16];
    for (ssize_t length = 1; length && !supinf_script_has_exited(script) && !output->failure;) {
        length = read(file, text, sizeof text);
        if (length < 0 && errno == EINTR) return SUPINF_STOPPED;
        if (length < 0) die("cannot read '%s': %s", name, strerror(errno));
        const supinf_status status =
            supinf_script_run(script, length ? text : NULL, (size_t)length, error);
        *failed |= status == SUPINF_BAD_INPUT;
        if (status != SUPINF_OK && status != SUPINF_BAD_INPUT) return status;
    }
    return SUPINF_OK;
}

ExitCode run_script(const Arguments *arguments) {
    const bool standard = !strcmp(arguments->model, "-"),
               solving = arguments->command == COMMAND_SCRIPT;
    const char *path = standard ? "/dev/stdin" : arguments->model;
    const int file = standard || !solving ? STDIN_FILENO : open(path, O_RDONLY);
    if (file < 0) die("cannot read '%s': %s", path, strerror(errno));
    Replies replies = {output_open(arguments->output), {0}};
    supinf_script *script;
    supinf_error error = {.status = SUPINF_OK};
    supinf_status status =
        supinf_script_new(standard ? "standard input" : path, reply, &replies, &script, &error);
    if (arguments->timeout < INFINITY) supinf_script_set_timeout(script, arguments->timeout);
    bool failed = false;
    cancel_on_signal(cancel, script);
    if (status == SUPINF_OK)
        status = solving ? feed(script, path, file, &replies.output, &failed, &error)
                         : supinf_eliminate_file(script, path, &error);
    cancel_on_signal(NULL, NULL);
    const bool gave_up = !solving && (status == SUPINF_STOPPED || status == SUPINF_NO_MEMORY);
    if (gave_up) fprintf(stderr, "supinf: no result: %s\n", error.message);
    if (!solving && (status == SUPINF_OK || gave_up))
        reply(&replies, gave_up ? "unknown\n" : "\n", gave_up ? strlen("unknown\n") : 1);
    output_close(&replies.output, gave_up ? SUPINF_STOPPED : status);
    buffer_free(&replies.text);
    supinf_script_free(script);
    if (gave_up || status == SUPINF_STOPPED) return EXIT_STOPPED;
    return status == SUPINF_OK && failed ? EXIT_BAD_INPUT : conclude(status, &error);
}
