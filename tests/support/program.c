#include "tests/support/program.h"

#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "tests/support/files.h"
#include "tests/support/test.h"

Outcome shell(const char *format, ...) {
    char command[4096];
    va_list values;
    va_start(values, format);
    assert_true(vsnprintf(command, sizeof command, format, values) < (int)sizeof command);
    va_end(values);

    const char *out = temporary_path("stdout"), *err = temporary_path("stderr");
    /* A sanitizer's report must not pass for one of the program's own exit codes. */
    char *script = formatted("export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99 "
                             "PATH=\"${SUPINF_BUILD:-$PWD/build}:$PATH\"; { %s\n} >%s 2>%s",
                             command, out, err);
    pid_t child;
    int status;
    assert_int_equal(
        posix_spawnp(&child, "sh", NULL, NULL, (char *[]){"sh", "-c", script, NULL}, environ), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return (Outcome){WEXITSTATUS(status), file_text(out), file_text(err)};
}
