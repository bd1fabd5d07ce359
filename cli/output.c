#include "output.h"

#include <errno.h>
#include <fcntl.h>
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

Output output_open(const char *path) {
    Output output = {.file = STDOUT_FILENO, .name = path ? path : "standard output"};
    struct stat about;
    const bool exists = path && !stat(path, &about);
    if (!path || !strcmp(path, "-") || (exists && is_standard_output(&about))) return output;
    if (exists && !S_ISREG(about.st_mode)) {
        output.file = open(path, O_WRONLY);
    } else {
        output.final = exists ? realpath(path, NULL) : strdup(path);
        char *name;
        output.temporary =
            output.final && asprintf(&name, "%s.XXXXXX", output.final) >= 0 ? name : NULL;
        output.file = output.temporary ? mkstemp(output.temporary) : -1;
        if (output.file >= 0) fchmod(output.file, exists ? about.st_mode & 0777 : new_file_mode());
    }
    if (output.file >= 0) return output;
    const int cause = errno;
    free(output.temporary);
    free(output.final);
    die("cannot write '%s': %s", path, strerror(cause));
}

bool output_write(Output *output, Buffer *buffer) {
    for (size_t done = 0; done < buffer->length && !output->failure;) {
        const ssize_t written = write(output->file, buffer->bytes + done, buffer->length - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            output->failure = errno;
    }
    buffer->length = 0;
    return !output->failure;
}

void output_close(Output *output, bool complete) {
    if (close(output->file) && !output->failure) output->failure = errno;
    if (output->temporary) {
        if (complete && !output->failure && rename(output->temporary, output->final))
            output->failure = errno;
        if (!complete || output->failure) unlink(output->temporary);
    }
    free(output->temporary);
    free(output->final);
    if (output->failure) die("cannot write '%s': %s", output->name, strerror(output->failure));
}
