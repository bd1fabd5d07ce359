/* The commands. Each prints its own messages and closes the output. */
#pragma once

#include "arguments.h"
#include "output.h"

ExitCode run_bound(const Arguments *arguments, const supinf_network *network);
ExitCode run_solve(const Arguments *arguments, const supinf_network *network);
ExitCode run_prove(const Arguments *arguments, const supinf_network *network);
ExitCode run_bench(const Arguments *arguments, const supinf_network *network);
ExitCode run_compile(const Arguments *arguments, const supinf_network *network);

/* The commands that read their own files. */
ExitCode run_groups(const Arguments *arguments);
ExitCode run_import(const Arguments *arguments);
ExitCode run_sat(const Arguments *arguments);
ExitCode run_script(const Arguments *arguments);

/* Prints a failure's message, and returns the exit code for any status. */
ExitCode conclude(supinf_status status, const supinf_error *error);
