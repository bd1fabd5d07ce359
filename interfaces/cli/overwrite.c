#include "overwrite.h"

#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "output.h"

/* A regular file, however its path is spelt. One that is yet to be made is a name in a folder. */
typedef struct {
    bool is_file; /* and no pipe or device, which loses nothing by being written */
    dev_t device;
    ino_t inode;
    const char *new_name;
} Identity;

static Identity identity_of(const char *path, int standard_stream) {
    struct stat about;
    if (!path) return (Identity){0};
    if (!(strcmp(path, "-") ? stat(path, &about) : fstat(standard_stream, &about)))
        return (Identity){S_ISREG(about.st_mode), about.st_dev, about.st_ino, NULL};
    char *copy = strdup(path);
    if (!copy) die("out of memory");
    const bool has_folder = !stat(dirname(copy), &about);
    free(copy);
    const char *slash = strrchr(path, '/');
    return has_folder ? (Identity){true, about.st_dev, about.st_ino, slash ? slash + 1 : path}
                      : (Identity){0};
}

static bool is_same(Identity a, Identity b) {
    return a.is_file && b.is_file && a.device == b.device && a.inode == b.inode &&
           (a.new_name && b.new_name ? !strcmp(a.new_name, b.new_name) : a.new_name == b.new_name);
}

static void protect(const char *flag, const char *output, Identity file, const char *path,
                    const char *use) {
    const Identity target = identity_of(output, STDOUT_FILENO);
    if (is_same(target, file))
        die("%s would replace '%s', which %s; name another file", flag, path, use);
    char *aside = target.is_file ? output_partial_name(output) : NULL;
    const bool clashes = is_same(identity_of(aside, STDOUT_FILENO), file);
    free(aside);
    if (clashes)
        die("if the run is stopped, %s would replace '%s', which %s; name another file", flag, path,
            use);
}

void protect_input(const Arguments *arguments, const char *path) {
    const Identity file = identity_of(path, STDIN_FILENO);
    if (!file.is_file || file.new_name) return;
    const char *name = strcmp(path, "-") ? path : "/dev/stdin";
    protect("--output", arguments->output, file, name, "this run reads");
    protect("--svg", arguments->svg, file, name, "this run reads");
    protect("--ply", arguments->ply, file, name, "this run reads");
}

void protect_arguments(const Arguments *arguments) {
    const struct {
        const char *flag, *path, *use;
    } outputs[] = {{"--output", arguments->output, "gets the results"},
                   {"--svg", arguments->svg, "--svg writes"},
                   {"--ply", arguments->ply, "--ply writes"}};
    const size_t count = sizeof outputs / sizeof *outputs;
    for (size_t own = 0; own < count; own++)
        for (size_t other = 0; other < count; other++) {
            const bool is_standard = !other && !arguments->output;
            const char *path = outputs[other].path;
            if (own != other)
                protect(outputs[own].flag, outputs[own].path,
                        identity_of(is_standard ? "-" : path, STDOUT_FILENO),
                        is_standard ? "/dev/stdout" : path, outputs[other].use);
        }
    protect_input(arguments, arguments->model);
    protect_input(arguments, arguments->rows);
}

void protect_files_of(const Arguments *arguments, const supinf_network *network) {
    for (size_t i = 0; supinf_network_file(network, i); i++)
        protect_input(arguments, supinf_network_file(network, i));
}
