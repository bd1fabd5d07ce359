#include "widths.h"

#include <math.h>

#include "arguments.h"

enum { QUATERNION_FIELDS = 4 };

/* Rounded up. NaN for a report that no solution defines. */
static double width_between(supinf_interval bounds) {
    if (bounds.lo > bounds.hi) return NAN;
    const double width = bounds.hi - bounds.lo, from_lo = width - bounds.hi,
                 lost = (bounds.hi - (width - from_lo)) - (bounds.lo + from_lo);
    return lost > 0 ? nextafter(width, INFINITY) : fabs(width);
}

/* Unlike fmax, it keeps a NaN. */
static double wider(double a, double b) {
    return isnan(a) || a > b ? a : b;
}

/* Unit quaternions that are d apart turn by 4 asin(d / 2) against each other. The factor is for the
 * roundings. */
static double degrees_within(const supinf_interval *quaternion) {
    double diagonal = 0;
    for (int k = 0; k < QUATERNION_FIELDS; k++)
        diagonal = hypot(diagonal, width_between(quaternion[k]));
    return diagonal > 1.414214 ? 180
           : isnan(diagonal)   ? NAN
                               : fmin(720 / M_PI * asin(diagonal / 2) * (1 + 1e-14), 180);
}

size_t put_width_names(Buffer *names, const supinf_network *network) {
    size_t count = 0;
    supinf_declaration next;
    for (size_t i = 0; supinf_declaration_at(network, i, &next); i++)
        for (int k = 0; k <= (next.type == SUPINF_POSE); k++, count++) {
            put_format(names, "%s_%s", next.name, k ? "degrees" : "width");
            put_bytes(names, "", 1);
        }
    return count;
}

void put_widths(Buffer *widths, const supinf_network *network, const supinf_interval *bounds) {
    supinf_declaration next;
    for (size_t i = 0; supinf_declaration_at(network, i, &next); i++) {
        const bool is_pose = next.type == SUPINF_POSE;
        double own[2] = {0, 0};
        for (size_t element = 0; element < next.count; element++) {
            const supinf_interval *fields = &bounds[next.first + element * next.fields];
            for (size_t k = is_pose ? QUATERNION_FIELDS : 0; k < next.fields; k++)
                own[0] = wider(own[0], width_between(fields[k]));
            if (is_pose) own[1] = wider(own[1], degrees_within(fields));
        }
        put_bytes(widths, (const char *)own, (is_pose ? 2 : 1) * sizeof *own);
    }
}

static Positions positions_of(supinf_declaration record) {
    const size_t first = record.first + record.fields - 3;
    return (Positions){{record.name}, {first, first + 1, first + 2}, 3, record.fields,
                       record.count,  record.type == SUPINF_POSE};
}

static bool find_declaration(const supinf_network *network, const char *name, size_t length,
                             supinf_declaration *found) {
    for (size_t i = 0; supinf_declaration_at(network, i, found); i++)
        if (strlen(found->name) == length && !memcmp(found->name, name, length)) return true;
    return false;
}

static Positions positions_named(const supinf_network *network, const char *list) {
    Positions positions = {.step = 1};
    do {
        list += strspn(list, " ");
        supinf_declaration next;
        if (positions.axes == 3 || !find_declaration(network, list, strcspn(list, ", "), &next))
            return (Positions){0};
        list += strcspn(list, ",");
        if (next.fields > 1) return positions.axes || *list ? (Positions){0} : positions_of(next);
        if (positions.axes && next.count != positions.count) return (Positions){0};
        positions.count = next.count;
        positions.names[positions.axes] = next.name;
        positions.first[positions.axes++] = next.first;
    } while (*list++);
    return positions.axes > 1 ? positions : (Positions){0};
}

Positions find_positions(const supinf_network *network, const char *wanted) {
    if (wanted) return positions_named(network, wanted);
    Positions best = {0};
    int best_merit = 0;
    supinf_declaration next;
    for (size_t i = 0; supinf_declaration_at(network, i, &next); i++) {
        const int merit = next.type != SUPINF_POINT
                              ? next.type == SUPINF_POSE
                              : 2 + (next.count && supinf_is_report(network, next.first));
        if (merit > best_merit) best_merit = merit, best = positions_of(next);
    }
    if (!best.axes) best = positions_named(network, "x,y,z");
    return best.axes ? best : positions_named(network, "x,y");
}

Positions require_positions(const supinf_network *network, const char *wanted, bool is_needed) {
    const Positions positions = find_positions(network, wanted);
    if (positions.axes || !network) return positions;
    if (wanted)
        die("--position takes a point or pose of the model, or two or three of its numbers or "
            "arrays of one length, as in x,y; not '%s'",
            wanted);
    if (is_needed)
        die("--ply needs positions, and the model has no point, no pose, and no x and y; name its "
            "coordinates, as in --position east,north");
    return positions;
}

void put_positions_name(Buffer *buffer, const Positions *positions) {
    if (positions->is_pose) put(buffer, "the translation of ");
    for (size_t k = 0; k < 3 && positions->names[k]; k++)
        put_format(buffer, "%s%s", k ? ", " : "", positions->names[k]);
}

Spot spot_of(const Positions *positions, const supinf_interval *bounds, size_t element) {
    Spot spot = {{0, 0, 0}, 0};
    for (size_t k = 0; k < positions->axes; k++) {
        const supinf_interval side = bounds[positions->first[k] + element * positions->step];
        spot.middle[k] = 0.5 * side.lo + 0.5 * side.hi;
        spot.width = wider(spot.width, width_between(side));
    }
    return spot;
}

bool is_coordinate(const supinf_network *network, size_t unknown) {
    supinf_declaration own;
    for (size_t i = 0; supinf_declaration_at(network, i, &own); i++) {
        if (unknown >= own.first + own.count * own.fields) continue;
        if (own.fields > 1) return (unknown - own.first) % own.fields >= own.fields - 3;
        return own.type == SUPINF_REAL && strchr("xyz", own.name[0]) && !own.name[1];
    }
    return false;
}
