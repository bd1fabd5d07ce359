/* A folder includes only from itself and from those before it. */
#include <glob.h>
#include <stdbool.h>
#include <string.h>

#include "engine/base/array.h"
#include "tests/support/files.h"
#include "tests/support/test.h"

/* A file belongs to the first of these that its path starts with. */
static const char *const layers[] = {"include/",
                                     "engine/base/",
                                     "engine/number/",
                                     "engine/operation/",
                                     "engine/network/",
                                     "engine/parallel/",
                                     "engine/schedule/",
                                     "engine/logic/",
                                     "engine/integer/",
                                     "engine/graph/",
                                     "engine/relax/",
                                     "engine/cell/",
                                     "engine/point/",
                                     "engine/contract/",
                                     "engine/sparse/",
                                     "engine/search/",
                                     "compiler/text/",
                                     "compiler/model/",
                                     "compiler/read/",
                                     "compiler/passes/",
                                     "compiler/lower/",
                                     "compiler/draw/",
                                     "compiler/",
                                     "interfaces/smt/",
                                     "interfaces/library/",
                                     "interfaces/cli/"};

static bool starts_with(const char *text, const char *start) {
    return !strncmp(text, start, strlen(start));
}

/* Past the last for a file in none. */
static size_t layer_of(const char *path) {
    size_t layer = 0;
    while (layer < LENGTH(layers) && !starts_with(path, layers[layer])) layer++;
    return layer;
}

/* Where the compiler finds an included name; NULL for a header of the system. */
static const char *path_of(const char *includer, const char *name) {
    const int folder = (int)(strrchr(includer, '/') - includer);
    const char *const places[] = {formatted("%.*s/%s", folder, includer, name), name,
                                  formatted("include/%s", name)};
    for (size_t i = 0; i < LENGTH(places); i++)
        if (access(places[i], R_OK) == 0) return places[i];
    return NULL;
}

static bool may_include(const char *includer, const char *path) {
    if (strstr(path, "..")) return false;
    if (starts_with(includer, "interfaces/cli/"))
        return starts_with(path, "interfaces/cli/") || starts_with(path, "include/");
    return layer_of(path) <= layer_of(includer);
}

/* A line for each include that breaks the order. */
static const char *breaches_in(const char *includer, const char *text) {
    const char *breaches = "";
    for (const char *at = text; (at = strstr(at, "#include ")); at++) {
        const char *name = at + strlen("#include \"");
        const char *path = path_of(includer, formatted("%.*s", (int)strcspn(name, "\">\n"), name));
        if (path && !may_include(includer, path))
            breaches = formatted("%s%s includes %s\n", breaches, includer, path);
    }
    return breaches;
}

static void no_folder_includes_one_that_comes_after_it(void **state) {
    (void)state;
    glob_t files;
    assert_int_equal(glob("{include,engine,compiler,interfaces}/{,*/,*/*/,*/*/*/}*.[ch]",
                          GLOB_BRACE, NULL, &files),
                     0);
    const char *breaches = "";
    bool has_files[LENGTH(layers)] = {false};
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i];
        if (layer_of(path) == LENGTH(layers)) fail_msg("%s is in no layer", path);
        has_files[layer_of(path)] = true;
        breaches = formatted("%s%s", breaches, breaches_in(path, file_text(path)));
    }
    globfree(&files);
    assert_string_equal(breaches, "");
    for (size_t layer = 0; layer < LENGTH(layers); layer++)
        if (!has_files[layer]) fail_msg("%s has no files", layers[layer]);
}

static void a_breach_is_found_however_the_include_is_written(void **state) {
    (void)state;
    static const char *const breaches[][2] = {
        {"engine/base/a.c", "#include \"engine/number/interval.h\"\n"},
        {"engine/base/a.c", "#include <engine/number/interval.h>\n"},
        {"engine/base/a.c", "#include \"../number/interval.h\"\n"},
        {"interfaces/smt/a.c", "#include \"interfaces/library/handles.h\"\n"},
        {"interfaces/library/a.c", "#include \"tests/support/files.h\"\n"},
        {"interfaces/cli/a.c", "#include \"engine/base/arena.h\"\n"}};
    for (size_t i = 0; i < LENGTH(breaches); i++)
        assert_string_not_equal(breaches_in(breaches[i][0], breaches[i][1]), "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_folder_includes_one_that_comes_after_it),
        cmocka_unit_test(a_breach_is_found_however_the_include_is_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
