/* supinf solve FILE.cnf, with the output of the SAT competition. */
#include <inttypes.h>
#include <stdio.h>

#include "commands.h"
#include "dpll_steps.h"
#include "signals.h"

static void put_model(Buffer *text, const supinf_sat *sat) {
    enum { WIDEST_LINE = 70 };
    size_t line = text->length;
    put(text, "v");
    for (int32_t variable = 1; variable <= (int32_t)supinf_sat_variable_count(sat); variable++) {
        if (text->length - line > WIDEST_LINE) {
            put(text, "\nv");
            line = text->length - 1;
        }
        put(text, supinf_sat_value(sat, variable) ? " " : " -");
        put_count(text, (uint64_t)variable);
    }
    put(text, " 0\n");
}

static void cancel(void *sat) {
    supinf_sat_cancel(sat);
}

/* Returns the last status. With --dot, the text is the tree's. */
static supinf_status print_models(const Arguments *arguments, supinf_sat *sat, Output *output,
                                  Buffer *text, uint64_t *found, supinf_error *error) {
    enum { WRITTEN_AT_ONCE = 1 << 16 };
    for (;;) {
        const double left = seconds_left(arguments);
        if (*found && left == 0) return SUPINF_STOPPED;
        supinf_sat_set_timeout(sat, left);
        const supinf_status status =
            arguments->all ? supinf_sat_next(sat, error) : supinf_sat_solve(sat, 0, NULL, error);
        if (status != SUPINF_OK) return status;
        if (!(*found)++ && !arguments->dot) put(text, "s SATISFIABLE\n");
        if (!arguments->dot) put_model(text, sat);
        if (!arguments->all || (text->length > WRITTEN_AT_ONCE && !output_write(output, text)))
            return status;
    }
}

static void put_ending(Buffer *text, const Arguments *arguments, supinf_status status,
                       uint64_t found) {
    if (!found) put(text, status == SUPINF_INCONSISTENT ? "s UNSATISFIABLE\n" : "s UNKNOWN\n");
    if (!arguments->all) return;
    put(text, status == SUPINF_STOPPED ? "c solutions before the stop: " : "c solutions: ");
    put_count(text, found);
    put(text, "\n");
}

ExitCode run_sat(const Arguments *arguments) {
    supinf_sat *sat = supinf_sat_new();
    if (!sat) die("out of memory");
    supinf_error error;
    supinf_status status = supinf_sat_read_file(sat, arguments->model, &error);
    uint64_t found = 0;
    if (status == SUPINF_OK) {
        Output output = output_open(arguments->output);
        Buffer text = {0};
        Steps steps = steps_start(arguments->trace, arguments->dot ? &text : NULL,
                                  supinf_sat_variable_count(sat));
        if (arguments->plain)
            supinf_sat_set_plain(
                sat, &(supinf_plain){arguments->pure_literals, false, show_step, &steps});
        cancel_on_signal(cancel, sat);
        status = print_models(arguments, sat, &output, &text, &found, &error);
        cancel_on_signal(NULL, NULL);
        steps_finish(&steps);
        if (!arguments->dot && status <= SUPINF_STOPPED)
            put_ending(&text, arguments, status, found);
        output_write(&output, &text);
        output_close(&output, status);
        buffer_free(&text);
    }
    supinf_sat_free(sat);
    if (status > SUPINF_STOPPED || (status == SUPINF_STOPPED && arguments->all))
        return conclude(status, &error);
    return found                           ? EXIT_SATISFIABLE
           : status == SUPINF_INCONSISTENT ? EXIT_UNSATISFIABLE
                                           : EXIT_DONE;
}
