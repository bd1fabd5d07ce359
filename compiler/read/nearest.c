#include "compiler/read/nearest.h"

#include <stdio.h>

#include "engine/base/array.h"

enum { LONGEST = 64, EDIT = 2, CHANGE_OF_CASE = 1 };

static size_t substitution_cost(char a, char b) {
    const bool letter = (a | 0x20) >= 'a' && (a | 0x20) <= 'z';
    return a == b ? 0 : letter && (a ^ b) == 0x20 ? CHANGE_OF_CASE : EDIT;
}

/* Edit distance, where swapping two neighbours is one edit. */
static size_t distance(Text a, Text b) {
    size_t rows[3][LONGEST + 1];
    for (size_t j = 0; j <= b.length; j++) rows[0][j] = EDIT * j;
    for (size_t i = 1; i <= a.length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = EDIT * i;
        for (size_t j = 1; j <= b.length; j++) {
            row[j] = min_size(min_size(row[j - 1], above[j]) + EDIT,
                              above[j - 1] + substitution_cost(a.start[i - 1], b.start[j - 1]));
            if (i > 1 && j > 1 && a.start[i - 1] == b.start[j - 2] &&
                a.start[i - 2] == b.start[j - 1])
                row[j] = min_size(row[j], two_above[j - 2] + EDIT);
        }
    }
    return rows[a.length % 3][b.length];
}

void nearest_consider(Nearest *nearest, Text candidate) {
    if (nearest->wanted.length > LONGEST || candidate.length > LONGEST || !candidate.length) return;
    const size_t found = distance(nearest->wanted, candidate);
    const size_t tolerated = EDIT * (1 + max_size(nearest->wanted.length, candidate.length) / 3);
    /* People seldom get the first letter wrong, so it breaks a tie. */
    const size_t rank = 2 * found + (*candidate.start != *nearest->wanted.start);
    if (found > tolerated || (nearest->best.start && rank >= nearest->rank)) return;
    nearest->best = candidate;
    nearest->rank = rank;
}

const char *nearest_hint(Nearest *nearest) {
    if (!nearest->best.start) return "";
    snprintf(nearest->hint, sizeof nearest->hint, "; did you mean '%.*s'?", SHOWN(nearest->best));
    return nearest->hint;
}
