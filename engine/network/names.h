/* The types and names of unknowns. An array stores one name, and its elements' are made on demand.
 */
#pragma once

#include "engine/network/network.h"

enum { MOST_FIELDS = 7, TYPE_COUNT = SUPINF_INT + 1 };

typedef struct {
    const char *name;
    uint32_t count;                  /* of the unknowns that users see in one element */
    uint32_t stride;                 /* of its value nodes, which include an angle's cut */
    const char *fields[MOST_FIELDS]; /* none for a single number */
} Type;

extern const Type types[TYPE_COUNT];

static inline ValueKind kind_of_value(supinf_type type, size_t offset) {
    if (type == SUPINF_ANGLE) return offset % 2 ? VALUE_CUT : VALUE_ANGLE;
    return type == SUPINF_BOOL ? VALUE_BOOLEAN : type == SUPINF_INT ? VALUE_INTEGER : VALUE_UNKNOWN;
}

static inline Interval limits_of_type(supinf_type type) {
    return type == SUPINF_BOOL ? interval(0, 1) : ENTIRE;
}

/* Reports consecutive value nodes under a declaration's name, type, count and sizes. They come
 * after all that are reported already. */
void network_declare(Network *network, Declaration declaration, uint32_t first_value);

/* As snprintf, for a declared unknown. */
size_t network_unknown_name(const Network *network, uint32_t unknown, char *buffer, size_t size);
/* NONE for a name that no unknown has. A point or the like gives its first field. */
uint32_t network_find_unknown(const Network *network, const char *name);
/* The unknown that a value node is reported as, or NONE. */
uint32_t network_reported_as(const Network *network, uint32_t value);
bool network_reports_integers(const Network *network);
/* Whether the search is to bound it. */
bool network_seeks(const Network *network, uint32_t value);
