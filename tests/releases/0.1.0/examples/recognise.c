/* Model-based recognition in Fisher's manner. A part has four corners, and a sensor has measured
 * five points, one of them clutter. Each pairing of a corner with a point adds a `tp` instance on
 * the part's pose. A pairing that makes the network inconsistent is undone by restoring. */
#include <stdio.h>
#include <stdlib.h>

#include <supinf.h>

enum { CORNERS = 4, POINTS = 5 };

static const double corners[CORNERS][3] = {{0, 0, 0}, {4, 0, 0}, {0, 3, 0}, {0, 0, 2}};
static const double points[POINTS][3] = {
    {7, 20, 30}, {10, 20, 32}, {12, 22, 31}, {10, 20, 30}, {10, 24, 30}};
static const double sensor_error = 0.01;

typedef struct {
    supinf_state *state;
    supinf_module *tp;
    size_t pose, corner[CORNERS], point[POINTS];
    int paired_with[CORNERS];
    int tried, found;
} Search;

static supinf_error error;

static supinf_status checked(supinf_status status) {
    if (status <= SUPINF_INCONSISTENT) return status;
    fprintf(stderr, "%s\n", error.message);
    exit(EXIT_FAILURE);
}

static size_t add_point(supinf_state *state, const double at[3], double radius) {
    size_t first;
    checked(supinf_add_unknown(state, SUPINF_POINT, &first, &error));
    for (size_t i = 0; i < 3; i++)
        checked(supinf_set_bounds(state, first + i, at[i] - radius, at[i] + radius, &error));
    return first;
}

static void report(Search *search) {
    search->found++;
    printf("points");
    for (int i = 0; i < CORNERS; i++) printf(" %d", search->paired_with[i]);
    const supinf_interval qz = supinf_bounds(search->state, search->pose + 3);
    char lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
    supinf_format_lower(qz.lo, 1, lo);
    supinf_format_upper(qz.hi, 1, hi);
    printf(" fit, with qz in [%s, %s]\n", lo, hi);
}

static void pair_from(Search *search, int corner) {
    if (corner == CORNERS) report(search);
    for (int point = 0; corner < CORNERS && point < POINTS; point++) {
        const size_t ports[] = {search->pose, search->corner[corner], search->point[point]};
        search->paired_with[corner] = point;
        search->tried++;
        checked(supinf_save(search->state, &error));
        checked(supinf_bind(search->state, search->tp, 3, ports, &error));
        if (checked(supinf_propagate(search->state, &error)) == SUPINF_OK)
            pair_from(search, corner + 1);
        checked(supinf_restore(search->state, &error));
    }
}

int main(void) {
    Search search = {0};
    supinf_network *empty;
    checked(supinf_load_text("", NULL, NULL, &empty, &error));
    checked(supinf_state_new(empty, &search.state, &error));
    checked(supinf_load_module(NULL, "tp", NULL, &search.tp, &error));
    checked(supinf_add_unknown(search.state, SUPINF_POSE, &search.pose, &error));
    for (int i = 0; i < CORNERS; i++) search.corner[i] = add_point(search.state, corners[i], 0);
    for (int i = 0; i < POINTS; i++)
        search.point[i] = add_point(search.state, points[i], sensor_error);

    pair_from(&search, 0);
    printf("%d of %d pairings led to a fit\n", search.found, search.tried);
    supinf_state_free(search.state);
    supinf_module_free(search.tp);
    supinf_network_free(empty);
    return search.found != 1;
}
