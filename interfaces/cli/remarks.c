/* What a result says beside its bounds: the rounds that are outliers, its confidence, and the
 * residues of integers. */
#include <inttypes.h>
#include <math.h>

#include "report.h"

size_t end_of_run(const Layout *layout, size_t first) {
    size_t end = first + 1;
    while (end < layout->round_count && supinf_round_at(layout->network, end)->first == first)
        end++;
    return end;
}

void put_counters(Buffer *buffer, const Layout *layout, const bool *outliers, size_t first,
                  const char *separator) {
    const char *before = "";
    for (size_t round = first, end = end_of_run(layout, first); round < end; round++) {
        if (!outliers[round]) continue;
        put_format(buffer, "%s%" PRId64, before, supinf_round_at(layout->network, round)->counter);
        before = separator;
    }
}

void put_outliers(Buffer *buffer, const Layout *layout, const bool *outliers) {
    const char *before = "";
    for (size_t first = 0, end; first < layout->round_count; first = end) {
        end = end_of_run(layout, first);
        if (!memchr(&outliers[first], true, end - first)) continue;
        const supinf_round *round = supinf_round_at(layout->network, first);
        if (end - first < layout->round_count)
            put_format(buffer, "%sline %zu run %zu: ", before, round->line, round->run);
        put_counters(buffer, layout, outliers, first, " ");
        before = "; ";
    }
}

double percentage_of(supinf_confidence confidence) {
    return fmin(100 * confidence.level, 99.99999999999);
}

void put_confidence(Buffer *buffer, const Layout *layout) {
    const supinf_confidence confidence = layout->confidence;
    if (!confidence.count) {
        put(buffer, "This is the worst case: a confidence needs errors that are written noise(e)");
        return;
    }
    if (!confidence.used) {
        put_format(buffer, "This is the worst case: none of the %zu noise terms could be weighed",
                   confidence.count);
        return;
    }
    put_format(buffer, "With %.13g%% confidence, from %zu ", percentage_of(confidence),
               confidence.used);
    if (confidence.used < confidence.count)
        put_format(buffer, "of %zu noise terms; the rest keep only their bounds", confidence.count);
    else
        put(buffer, "noise terms");
}

bool put_residues(Buffer *buffer, const Layout *layout, Box box, const char *before) {
    bool any = false;
    for (size_t i = 0; box.integers && i < layout->unknown_count; i++) {
        if (!box.integers[i].modulus) continue;
        put(buffer, any ? "; " : before);
        put_text(buffer, layout->unknowns[i]);
        put_format(buffer, " = %s mod %s", box.integers[i].remainder, box.integers[i].modulus);
        any = true;
    }
    return any;
}
