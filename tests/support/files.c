#include "tests/support/files.h"

#include <ftw.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/arena.h"
#include "tests/support/test.h"

static Failure failure;
static Arena strings = {.failure = &failure};
static char *folder;

char *formatted(const char *format, ...) {
    va_list values;
    va_start(values, format);
    char *text;
    const int length = vasprintf(&text, format, values);
    va_end(values);
    assert_true(length >= 0);
    char *kept = arena_string(&strings, text, (size_t)length);
    free(text);
    return kept;
}

char *repeated(const char *text, size_t times) {
    char *whole = NEW(&strings, char, strlen(text) * times + 1);
    for (char *end = whole; times--;) end = stpcpy(end, text);
    return whole;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk) {
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folder(void) {
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *temporary_path(const char *name) {
    if (!folder) {
        const char *base = getenv("TMPDIR");
        folder = formatted("%s/supinf-test-XXXXXX", base ? base : P_tmpdir);
        assert_non_null(mkdtemp(folder));
        assert_int_equal(atexit(remove_folder), 0);
    }
    return formatted("%s/%s", folder, name);
}

const char *temporary_file(const char *name, const char *text) {
    const char *path = temporary_path(name);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
    return path;
}

char *file_text(const char *path) {
    FILE *file = fopen(path, "r");
    if (!file) fail_msg("cannot read %s", path);
    char *bytes = NULL;
    const ssize_t length = getdelim(&bytes, &(size_t){0}, '\0', file);
    char *text = formatted("%s", length < 0 ? "" : bytes);
    free(bytes);
    fclose(file);
    return text;
}
