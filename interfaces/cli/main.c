/* The supinf program. It knows the library only through supinf.h. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "commands.h"
#include "exhaustion.h"
#include "overwrite.h"
#include "ranks.h"
#include "signals.h"

ExitCode conclude(supinf_status status, const supinf_error *error) {
    switch (status) {
    case SUPINF_OK: return EXIT_DONE;
    case SUPINF_INCONSISTENT: return EXIT_INCONSISTENT;
    case SUPINF_STOPPED:
        fputs("supinf: stopped early; the results so far are valid\n", stderr);
        return EXIT_STOPPED;
    default: fprintf(stderr, "%s\n", error->message); return EXIT_BAD_INPUT;
    }
}

static ExitCode run_on_network(const Arguments *arguments) {
    static ExitCode (*const commands[])(const Arguments *, const supinf_network *) = {
        [COMMAND_BOUND] = run_bound, [COMMAND_COMPILE] = run_compile, [COMMAND_SOLVE] = run_solve,
        [COMMAND_PROVE] = run_prove, [COMMAND_BENCH] = run_bench,
    };
    supinf_network *network;
    supinf_error error;
    give_up_after(arguments->timeout);
    const supinf_status status =
        supinf_load_file(arguments->model, arguments->options, &network, &error);
    give_up_after(INFINITY);
    if (status != SUPINF_OK) return conclude(status, &error);
    protect_files_of(arguments, network);
    for (size_t i = 0; supinf_warning(network, i) && !ranks_is_helper(); i++)
        fprintf(stderr, "%s\n", supinf_warning(network, i));
    const ExitCode code = commands[arguments->command](arguments, network);
    supinf_network_free(network);
    return code;
}

int main(int argc, char **argv) {
    /* hwloc's plugins find devices, which we do not use, and loading them takes milliseconds. */
    setenv("HWLOC_PLUGINS_PATH", "", false);

    catch_signals();
    ranks_start(argv);
    catch_exhaustion();
    const Arguments arguments = parse_arguments(argc, argv);
    protect_arguments(&arguments);
    const ExitCode code = arguments.command == COMMAND_SAT         ? run_sat(&arguments)
                          : arguments.command >= COMMAND_ELIMINATE ? run_script(&arguments)
                          : arguments.command == COMMAND_IMPORT    ? run_import(&arguments)
                          : arguments.by                           ? run_groups(&arguments)
                                                                   : run_on_network(&arguments);
    supinf_options_free(arguments.options);
    allow_any_exit();
    return (int)code;
}
