#include "output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "arguments.h"

static mode_t new_file_mode(void) {
    const mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

/* /dev/stdout may be a regular file, which the shell has opened and must keep. */
static bool is_standard_output(const struct stat *about) {
    struct stat standard;
    return !fstat(STDOUT_FILENO, &standard) && standard.st_dev == about->st_dev &&
           standard.st_ino == about->st_ino;
}

static char *joined(const char *first, const char *second) {
    Buffer text = {0};
    put_format(&text, "%s%s", first, second);
    return text.bytes;
}

#define PARTIAL ".partial"

char *output_partial_name(const char *path) {
    char *final = realpath(path, NULL), *name = final ? joined(final, PARTIAL) : NULL;
    free(final);
    return name;
}

/* Where a file without a name can be linked from. */
#define OPEN_FILES "/proc/self/fd/"

static int open_apart(Output *output) {
    char *folder = joined(output->final, "");
    const int file =
        access(OPEN_FILES, X_OK) ? -1 : open(dirname(folder), O_TMPFILE | O_WRONLY, 0600);
    free(folder);
    return file >= 0 ? file : mkstemp(output->temporary = joined(output->final, ".XXXXXX"));
}

Output output_open(const char *path) {
    Output output = {.file = STDOUT_FILENO, .name = path ? path : "standard output"};
    struct stat about;
    const bool exists = path && !stat(path, &about);
    if (!path || !strcmp(path, "-") || (exists && is_standard_output(&about))) return output;
    if (exists && !S_ISREG(about.st_mode)) {
        output.file = open(path, O_WRONLY);
    } else {
        output.replaces = exists;
        output.final = exists ? realpath(path, NULL) : strdup(path);
        output.file = output.final && (!exists || !access(path, W_OK)) ? open_apart(&output) : -1;
        if (output.file >= 0) fchmod(output.file, exists ? about.st_mode & 0777 : new_file_mode());
    }
    if (output.file >= 0) return output;
    const int cause = errno;
    free(output.temporary);
    free(output.final);
    die("cannot write '%s': %s", path, strerror(cause));
}

bool output_write(Output *output, Buffer *buffer) {
    if (output->take && !output->failure) output->failure = output->take(output->context, buffer);
    for (size_t done = 0; !output->take && done < buffer->length && !output->failure;) {
        const ssize_t written = write(output->file, buffer->bytes + done, buffer->length - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            output->failure = errno;
    }
    buffer->length = 0;
    return !output->failure;
}

static void note_failure(Output *output, bool failed) {
    if (failed && !output->failure) output->failure = errno;
}

/* Linking cannot replace a file, so it takes a second step. */
static void give_name(Output *output) {
    char source[64], ending[32];
    snprintf(source, sizeof source, OPEN_FILES "%d", output->file);
    snprintf(ending, sizeof ending, ".%d.new", getpid());
    output->temporary = joined(output->final, ending);
    unlink(output->temporary);
    note_failure(output, linkat(AT_FDCWD, source, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW));
}

void output_close(Output *output, supinf_status ending) {
    const bool kept = output->final && ending <= SUPINF_STOPPED;
    if (kept && !output->failure && !output->temporary) give_name(output);
    note_failure(output, output->file != STDOUT_FILENO && close(output->file));
    if (kept && !output->failure) {
        const bool aside = output->replaces && ending == SUPINF_STOPPED;
        char *name = joined(output->final, aside ? PARTIAL : "");
        note_failure(output, rename(output->temporary, name));
        if (aside && !output->failure)
            fprintf(stderr, "supinf: '%s' is left as it was; the results so far are in '%s'\n",
                    output->name, name);
        free(name);
    }
    if (output->temporary && (!kept || output->failure)) unlink(output->temporary);
    free(output->temporary);
    free(output->final);
    if (output->failure) die("cannot write '%s': %s", output->name, strerror(output->failure));
}
