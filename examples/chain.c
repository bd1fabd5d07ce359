/* An arm of three jointed parts, built from calls. Each joint turns about z by a measured angle,
 * and each part is one unit long. `tt` composes the poses from the base out to the tip. */
#include <stdio.h>

#include <supinf.h>

enum { JOINTS = 3 };

static supinf_term apply(supinf_builder *builder, const char *name, supinf_term operand) {
    return supinf_apply(builder, name, 1, &operand);
}

/* A turn about z, and then a step along the part. */
static supinf_term joint_pose(supinf_builder *builder, const char *name, double angle,
                              double error) {
    const supinf_term turn = supinf_range(builder, angle - error, angle + error);
    const supinf_term half =
        supinf_apply(builder, "/", 2, (supinf_term[]){turn, supinf_number(builder, 2)});
    const supinf_term zero = supinf_number(builder, 0);
    const supinf_term fields[] = {apply(builder, "cos", half),
                                  zero,
                                  zero,
                                  apply(builder, "sin", half),
                                  apply(builder, "cos", turn),
                                  apply(builder, "sin", turn),
                                  zero};
    const supinf_term sides[] = {supinf_unknown(builder, SUPINF_POSE, name),
                                 supinf_apply(builder, "pose", 7, fields)};
    supinf_require(builder, supinf_apply(builder, "=", 2, sides));
    return sides[0];
}

static supinf_status build_arm(supinf_network **network, supinf_error *error) {
    static const char *const joints[JOINTS] = {"joint1", "joint2", "joint3"};
    static const char *const ends[JOINTS] = {NULL, "wrist", "tip"};
    static const double angles[JOINTS] = {0.5, 0.7, -0.3};
    supinf_builder *builder = supinf_builder_new();
    supinf_statements(builder, "use geometry;");
    supinf_term so_far = joint_pose(builder, joints[0], angles[0], 0.001);
    for (int i = 1; i < JOINTS; i++) {
        const supinf_term joint = joint_pose(builder, joints[i], angles[i], 0.001);
        const supinf_term poses[] = {so_far, joint, supinf_unknown(builder, SUPINF_POSE, ends[i])};
        supinf_call(builder, "tt", 3, poses);
        so_far = poses[2];
    }
    const supinf_status status = supinf_build(builder, NULL, network, error);
    supinf_builder_free(builder);
    return status;
}

int main(void) {
    supinf_network *network;
    supinf_state *state = NULL;
    supinf_error error;
    supinf_status status = build_arm(&network, &error);
    if (status == SUPINF_OK) status = supinf_state_new(network, &state, &error);
    if (status == SUPINF_OK) status = supinf_propagate(state, &error);
    if (status != SUPINF_OK)
        puts(status < SUPINF_BAD_INPUT ? supinf_status_text(status) : error.message);

    static const char *const names[] = {"tip.tx", "tip.ty"};
    for (int i = 0; i < 2 && status == SUPINF_OK; i++) {
        const supinf_interval bounds = supinf_bounds(state, supinf_find_unknown(network, names[i]));
        char lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
        supinf_format_lower(bounds.lo, 3, lo);
        supinf_format_upper(bounds.hi, 3, hi);
        printf("%s is in [%s, %s]\n", names[i], lo, hi);
    }
    supinf_state_free(state);
    supinf_network_free(network);
    return status != SUPINF_OK;
}
