/* A fit follows the noise, so its residuals are smaller than the
 * errors, and a bound that only just holds them gives a tiny box in the wrong place.
 *
 * One unknown has too few measurements to tell their errors, so all are taken to share one bound.
 */
#include "interfaces/cli/import/margin.h"

#include <math.h>

/* With f degrees of freedom, the margin is LEAST_MARGIN * (1 + FEW_DEGREES / f). One pose from
 * exact points would do with 1.5, but a model also inherits the errors of what it takes as exact.
 */
#define LEAST_MARGIN 2.0
#define FEW_DEGREES 8.0

/* In the residuals' unit. It covers the rounding of the residuals and of the tables. */
#define LEAST_ERROR 1e-5

static double error_bound(Residuals residuals) {
    const double freedom = (double)(residuals.count - residuals.fitted);

    /* Least squares leaves the share freedom / count of the errors' sum of squares. */
    const double unfitted = residuals.largest * sqrt((double)residuals.count / freedom);
    return unfitted * LEAST_MARGIN * (1 + FEW_DEGREES / freedom) + LEAST_ERROR;
}

Margin choose_margin(const char *name, Residuals residuals, double assumed) {
    Margin margin = {name, .is_assumed = residuals.count <= residuals.fitted};
    supinf_format_upper(margin.is_assumed ? assumed : error_bound(residuals), 3, margin.error_text);
    supinf_format_upper(residuals.largest, 3, margin.largest_residual);
    return margin;
}
