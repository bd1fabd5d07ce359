#include "engine/network/names.h"

const Type types[TYPE_COUNT] = {
    [SUPINF_REAL] = {"real", 1, 1, {NULL}},
    [SUPINF_BOOL] = {"bool", 1, 1, {NULL}},
    [SUPINF_INT] = {"int", 1, 1, {NULL}},
    [SUPINF_ANGLE] = {"angle", 1, 2, {NULL}},
    [SUPINF_POINT] = {"point", 3, 3, {"x", "y", "z"}},
    [SUPINF_DIRECTION] = {"direction", 3, 3, {"x", "y", "z"}},
    [SUPINF_POSE] = {"pose", 7, 7, {"qw", "qx", "qy", "qz", "tx", "ty", "tz"}}};

void network_declare(Network *network, Declaration declaration, uint32_t first_value) {
    Arena *arena = &network->arena;
    Interner *names = &network->declared_names;
    const uint32_t index = intern(arena, names, declaration.name, strlen(declaration.name));
    declaration.name = names->keys.items[index].bytes;
    declaration.first = (uint32_t)network->reported.count;
    PUSH(arena, network->declarations, declaration);
    const Type *type = &types[declaration.type];
    for (uint32_t i = 0; i < declaration.count; i++)
        for (uint32_t field = 0; field < type->count; field++)
            PUSH(arena, network->reported, first_value + i * type->stride + field);
}

static const Declaration *declaration_of(const Network *network, uint32_t unknown) {
    size_t low = 0, high = network->declarations.count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(network->declarations.items[middle].first <= unknown ? &low : &high) = middle;
    }
    return &network->declarations.items[low];
}

/* Appends what fits, and returns the length that the whole would have. */
static size_t append(char *buffer, size_t size, size_t length, const char *text) {
    for (; *text; text++, length++)
        if (length + 1 < size) buffer[length] = *text;
    if (size) buffer[min_size(length, size - 1)] = '\0';
    return length;
}

size_t network_unknown_name(const Network *network, uint32_t unknown, char *buffer, size_t size) {
    const Declaration *declaration = declaration_of(network, unknown);
    char subscripts[MAX_RANK * sizeof "[4294967295]"];
    char *start = &subscripts[sizeof subscripts - 1];
    *start = '\0';
    const Type *type = &types[declaration->type];
    const char *field = type->fields[(unknown - declaration->first) % type->count];
    uint32_t rest = (unknown - declaration->first) / type->count;
    for (uint32_t axis = declaration->rank; axis--; rest /= declaration->sizes[axis]) {
        uint32_t index = rest % declaration->sizes[axis];
        *--start = ']';
        do *--start = (char)('0' + index % 10);
        while (index /= 10);
        *--start = '[';
    }
    const size_t length = append(buffer, size, append(buffer, size, 0, declaration->name), start);
    return field ? append(buffer, size, append(buffer, size, length, "."), field) : length;
}

uint32_t network_find_unknown(const Network *network, const char *name) {
    const size_t length = strcspn(name, "[.");
    const uint32_t found = interner_find(&network->declared_names, name, length);
    if (found == NONE) return NONE;
    const Declaration *declaration = &network->declarations.items[found];
    const char *at = name + length;
    uint32_t offset = 0;
    for (uint32_t axis = 0; axis < declaration->rank; axis++) {
        if (*at++ != '[') return NONE;
        const size_t digits = strspn(at, "0123456789");
        if (digits == 0 || digits > 9 || at[digits] != ']') return NONE;
        uint32_t index = 0;
        for (; *at != ']'; at++) index = 10 * index + (uint32_t)(*at - '0');
        at++;
        if (index >= declaration->sizes[axis]) return NONE;
        offset = offset * declaration->sizes[axis] + index;
    }
    const Type *type = &types[declaration->type];
    const uint32_t first = declaration->first + offset * type->count;
    for (uint32_t i = 0; *at == '.' && i < type->count && type->fields[i]; i++)
        if (!strcmp(at + 1, type->fields[i])) return first + i;
    return *at ? NONE : first;
}

uint32_t network_reported_as(const Network *network, uint32_t value) {
    const Indices *reported = &network->reported;
    const uint32_t *found = reported->count ? bsearch(&value, reported->items, reported->count,
                                                      sizeof value, compare_indices)
                                            : NULL;
    return found ? (uint32_t)(found - reported->items) : NONE;
}

bool network_reports_integers(const Network *network) {
    for (size_t i = 0; i < network->reported.count; i++)
        if (network->kinds.items[network->reported.items[i]] == VALUE_INTEGER) return true;
    return false;
}

bool network_seeks(const Network *network, uint32_t value) {
    if (network->sought.count) return is_listed(network->sought, value);
    return network_reported_as(network, value) != NONE && !is_listed(network->measurements, value);
}
