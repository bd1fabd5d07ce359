/* Bounds a camera's pose, as OpenCV's rvec and tvec, from arrays of matched points and pixels. */
#include <stdio.h>

#include <supinf.h>

static const char model[] =
    "use vision;  table matches;\n"
    "point rvec in [-pi, pi], tvec in [-5000, 5000];  norm(rvec) <= pi;\n"
    "for m in matches {\n"
    "    sees(pose(rotation(rvec), tvec), point(m), m.u +/- 1, m.v +/- 1, 500, 500, 320, 240);\n"
    "}\n";

/* The corners of a box in millimetres, and the pixels where they were seen. */
static const double x[] = {0, 200, 0, 200, 0, 200}, y[] = {0, 0, 150, 150, 0, 150},
                    z[] = {0, 0, 0, 0, 100, 100}, u[] = {253, 388, 238, 367, 228, 335},
                    v[] = {190, 200, 305, 299, 174, 274};

int main(void) {
    const char *const names[] = {"x", "y", "z", "u", "v"};
    const double *const columns[] = {x, y, z, u, v};
    supinf_options *options = supinf_options_new();
    supinf_network *network = NULL;
    supinf_state *state = NULL;
    supinf_error error = {.message = ""};
    supinf_status status =
        supinf_options_arrays(options, "matches", sizeof x / sizeof *x, 5, names, columns, 1);
    if (status == SUPINF_OK) status = supinf_load_text(model, "pose", options, &network, &error);
    if (status == SUPINF_OK) status = supinf_state_new(network, &state, &error);
    if (status == SUPINF_OK) status = supinf_bound(state, NULL, &error);
    if (status != SUPINF_OK) puts(*error.message ? error.message : supinf_status_text(status));

    for (size_t i = 0; status == SUPINF_OK && i < supinf_unknown_count(network); i++) {
        char lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
        supinf_format_lower(supinf_bounds(state, i).lo, 3, lo);
        supinf_format_upper(supinf_bounds(state, i).hi, 3, hi);
        printf("%s.%c is in [%s, %s]\n", i < 3 ? "rvec" : "tvec", "xyz"[i % 3], lo, hi);
    }
    supinf_state_free(state);
    supinf_network_free(network);
    supinf_options_free(options);
    return status != SUPINF_OK;
}
