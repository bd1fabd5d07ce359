/* Bounds a point on a circle from C, and prints the result. */
#include <stdio.h>

#include <supinf.h>

int main(void) {
    const char *model = "real x in [3, 4], y in [0, inf];  x^2 + y^2 = 25;";
    supinf_network *network;
    supinf_state *state = NULL;
    supinf_error error;
    supinf_status status = supinf_load_text(model, "circle", NULL, &network, &error);
    if (status == SUPINF_OK) status = supinf_state_new(network, &state, &error);
    if (status == SUPINF_OK) status = supinf_propagate(state, &error);

    if (status == SUPINF_OK) {
        const supinf_interval y = supinf_bounds(state, supinf_find_unknown(network, "y"));
        char lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
        supinf_format_lower(y.lo, 6, lo);
        supinf_format_upper(y.hi, 6, hi);
        printf("y is in [%s, %s]\n", lo, hi);
    } else {
        puts(status < SUPINF_BAD_INPUT ? supinf_status_text(status) : error.message);
    }
    supinf_state_free(state);
    supinf_network_free(network);
    return status != SUPINF_OK;
}
