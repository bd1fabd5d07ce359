#include "engine/number/chi_square.h"

#include <float.h>
#include <math.h>

/* The tail for two more degrees of freedom is greater by one term. */
static double chi_square_tail(unsigned freedom, double x) {
    const unsigned odd = freedom % 2;
    double tail = odd ? erfc(sqrt(x / 2)) : 0, term = exp(-x / 2) * (odd ? sqrt(2 * x / M_PI) : 1);
    for (unsigned k = odd; k < freedom; k += 2) {
        tail += term;
        term *= x / (k + 2);
    }
    return tail;
}

/* The factor is rounded up by far more than the tail's rounding error. */
double score_threshold(unsigned freedom, double risk) {
    const double factor = 4.4635;
    double lo = 0, hi = 1024;
    for (int i = 0; i < FLT_MANT_DIG; i++) {
        const double middle = (lo + hi) / 2;
        *(factor * chi_square_tail(freedom, middle) > risk ? &lo : &hi) = middle;
    }
    return hi;
}
