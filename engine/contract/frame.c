/* Chooses the axes of a slanted box, so that the rows are about equally sensitive to all of
 * them. */
#include "engine/contract/slanted_box.h"

/* Cholesky's method without roots, taking the largest pivot each time. Then w[k] is near the sum of
 * sums[k][j] * u[j], where sums[k] is one at order[k] and zero at those before. */
static void factorise(uint32_t axes, Square gram, uint32_t *order, Square sums) {
    for (uint32_t k = 0; k < axes; k++) order[k] = k;
    for (uint32_t k = 0; k < axes; k++) {
        uint32_t best = k;
        for (uint32_t i = k; i < axes; i++)
            if (gram[order[i]][order[i]] > gram[order[best]][order[best]]) best = i;
        const uint32_t pivot = order[best];
        order[best] = order[k];
        order[k] = pivot;
        for (uint32_t i = 0; i < axes; i++) {
            const double ratio = i > k ? gram[pivot][order[i]] / gram[pivot][pivot] : i == k;
            sums[k][order[i]] = fabs(ratio) <= 2 ? ratio : 0;
        }
        for (uint32_t i = k + 1; i < axes; i++)
            for (uint32_t j = k + 1; j < axes; j++)
                gram[order[i]][order[j]] -= sums[k][order[i]] * gram[pivot][order[j]];
    }
}

/* The edges invert the sums only as well as rounding allows. Both are triangular, so what is left
 * over in one range comes from the later ones. */
void frame_fit(Slant *frame, uint32_t axes, Square gram) {
    uint32_t order[MOST_AXES];
    Square sums;
    frame->axes = axes;
    factorise(axes, gram, order, sums);
    for (uint32_t k = axes; k--;) {
        double *edge = frame->edges[k];
        for (uint32_t j = 0; j < axes; j++) edge[j] = j == order[k];
        for (uint32_t i = k; i--;)
            for (uint32_t j = i + 1; j <= k; j++)
                edge[order[i]] -= sums[i][order[j]] * edge[order[j]];
    }
    for (uint32_t k = axes; k--;) {
        Interval along[MOST_AXES];
        frame_rates(frame, sums[k], along);
        double radius = 0;
        for (uint32_t j = 0; j < axes; j++) radius += fabs(sums[k][j]);
        for (uint32_t j = k + 1; j < axes; j++)
            radius += magnitude_of(along[j]) * frame->ranges[j].hi;
        frame->ranges[k] = around_zero(radius);
    }
}

void frame_rates(const Slant *frame, const double *rates, Interval *along) {
    for (uint32_t k = 0; k < frame->axes; k++) {
        along[k] = exactly(0);
        for (uint32_t j = 0; j < frame->axes; j++) {
            along[k].hi += rates[j] * frame->edges[k][j];
            along[k].neg_lo += -rates[j] * frame->edges[k][j];
        }
    }
}
