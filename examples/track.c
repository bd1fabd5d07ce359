/* Tracks a chessboard through frames of matches, as a camera's loop would. Each frame has its own
 * number of them, and starts from the last frame's bounds.
 *   track [FRAMES] */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <supinf.h>

enum { COLUMNS = 9, CORNERS = 54, POSE = 7 };

static const char model[] =
    "use vision;\n"
    "table matches;\n"
    "pose board;\n"
    "for m in matches {\n"
    "    sees(board, point(m.x, m.y, 0), m.u +/- 1, m.v +/- 1, 500, 500, 320, 240);\n"
    "}\n";

/* The most that a part of the quaternion, and of the translation, changes in a frame. */
static const double most_turn = 0.01, most_shift = 5;

typedef struct {
    double x, y, u, v;
} Match;

/* Stands in for a detector that rounds to whole pixels and misses some corners. The board sways. */
static size_t detect(int frame, Match *matches) {
    const double angle = 0.4 * sin(0.02 * frame), distance = 450 + 100 * sin(0.03 * frame);
    size_t count = 0;
    for (int i = 0; i < CORNERS; i++) {
        if ((i + 1) * (frame + 3) % 11 == 1) continue;
        const div_t place = div(i, COLUMNS);
        const double x = 25.0 * place.rem - 100, y = 25.0 * place.quot - 60,
                     depth = distance - sin(angle) * x;
        matches[count++] =
            (Match){x, y, round(320 + 500 * cos(angle) * x / depth), round(240 + 500 * y / depth)};
    }
    return count;
}

static void hand_over(supinf_options *options, const Match *matches, size_t count) {
    static const char *const names[] = {"x", "y", "u", "v"};
    static const double *columns[4];
    columns[0] = &matches->x, columns[1] = &matches->y, columns[2] = &matches->u,
    columns[3] = &matches->v;
    supinf_options_arrays(options, "matches", count, 4, names, columns,
                          sizeof *matches / sizeof(double));
}

static supinf_status track(supinf_state *state, supinf_options *options, int frames,
                           supinf_error *error) {
    supinf_interval last[POSE];
    for (int frame = 0; frame < frames; frame++) {
        Match matches[CORNERS];
        const size_t count = detect(frame, matches);
        hand_over(options, matches, count);
        supinf_status status = supinf_set_tables(state, options, error);
        for (size_t i = 0; i < POSE && frame > 0 && status == SUPINF_OK; i++) {
            const double change = i < 4 ? most_turn : most_shift;
            status = supinf_set_bounds(state, i, last[i].lo - change, last[i].hi + change, error);
        }
        if (status == SUPINF_OK) status = supinf_bound(state, NULL, error);
        if (status != SUPINF_OK) return status;
        for (size_t i = 0; i < POSE; i++) last[i] = supinf_bounds(state, i);
        if (frame % 25 == 0)
            printf("frame %d, %zu corners: between %.0f and %.0f mm away\n", frame, count,
                   floor(last[6].lo), ceil(last[6].hi));
    }
    return SUPINF_OK;
}

int main(int argc, char **argv) {
    supinf_network *network = NULL;
    supinf_state *state = NULL;
    supinf_error error = {.message = "the board is lost"};
    supinf_options *options = supinf_options_new();
    hand_over(options, &(Match){0}, 0);
    supinf_status status = supinf_load_text(model, "track", options, &network, &error);
    if (status == SUPINF_OK) status = supinf_state_new(network, &state, &error);
    if (status == SUPINF_OK)
        status = track(state, options, argc > 1 ? (int)strtol(argv[1], NULL, 10) : 60, &error);
    if (status != SUPINF_OK) puts(error.message);
    supinf_state_free(state);
    supinf_network_free(network);
    supinf_options_free(options);
    return status != SUPINF_OK;
}
