#include "interfaces/cli/import/written.h"

#include <assert.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>

Buffer *add_file(Written *written, const char *name) {
    assert(written->count < MOST_FILES);
    written->names[written->count] = name;
    return &written->files[written->count++];
}

void written_free(Written *written) {
    for (size_t i = 0; i < written->count; i++) buffer_free(&written->files[i]);
}

void put_real(Buffer *text, double value) {
    char number[32];
    for (int digits = 15; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(number, sizeof number, "%.*g", digits, value);
        if (strtod(number, NULL) == value) break;
    }
    put(text, number);
}

void put_reals(Buffer *table, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        put(table, ",");
        put_real(table, values[i]);
    }
}

void put_arguments(Buffer *model, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        put(model, i ? ", " : "(");
        put_real(model, values[i]);
    }
    put(model, ")");
}
