#include "tests/support/program.h"

#include <limits.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "tests/support/files.h"
#include "tests/support/test.h"

/* The Makefile names the build that has asserts. */
#ifndef CHECKED
#define CHECKED "build/checked"
#endif

const char *build_folder(void) {
    static char found[PATH_MAX];
    const char *given = getenv("SUPINF_BUILD");
    if (!*found) assert_non_null(realpath(given ? given : CHECKED, found));
    return found;
}

Outcome shell(const char *format, ...) {
    char command[4096];
    va_list values;
    va_start(values, format);
    assert_true(vsnprintf(command, sizeof command, format, values) < (int)sizeof command);
    va_end(values);

    const char *out = temporary_path("stdout"), *err = temporary_path("stderr");
    /* A sanitizer's report must not pass for one of the program's own exit codes. */
    char *script = formatted("export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99 "
                             "SUPINF_BUILD='%s' PATH='%s':\"$PATH\"; { %s\n} >%s 2>%s",
                             build_folder(), build_folder(), command, out, err);
    pid_t child;
    int status;
    assert_int_equal(
        posix_spawnp(&child, "sh", NULL, NULL, (char *[]){"sh", "-c", script, NULL}, environ), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return (Outcome){WEXITSTATUS(status), file_text(out), file_text(err)};
}

unsigned long shared_boxes(Outcome outcome) {
    static const char before[] = " boxes, ";
    const char *place = strstr(outcome.err, before);
    assert_non_null(place);
    return strtoul(place + strlen(before), NULL, 10);
}
