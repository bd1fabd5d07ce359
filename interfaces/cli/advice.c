#include "advice.h"

#include <math.h>

/* The library's defaults. */
#define USUAL_GAP 0.01
#define USUAL_BUDGET 1.0

/* Of an unknown that is at least so wide. */
typedef struct {
    bool (*is_shown)(supinf_interval bounds, supinf_interval limits);
    double least_width;
} Symptom;

static bool is_unbounded(supinf_interval bounds, supinf_interval limits) {
    (void)limits;
    return isinf(bounds.lo) || isinf(bounds.hi);
}

static bool fills_its_limits(supinf_interval bounds, supinf_interval limits) {
    const double room = limits.hi - limits.lo;
    return isfinite(room) && room > 1e-9 * fmax(fabs(limits.lo), fabs(limits.hi)) &&
           bounds.hi - bounds.lo >= 0.9 * room;
}

/* Lists the unknowns that have the symptom, unless it is finite bounds that are tight, as in "a, b,
 * c and 4 more", and counts them. */
static size_t put_unknowns_with(Buffer *buffer, const Session *session, Box box, Symptom symptom) {
    enum { MOST_NAMED = 3 };
    const Layout *layout = &session->layout;
    size_t named[MOST_NAMED], count = 0;
    for (size_t i = 0; i < layout->unknown_count; i++) {
        if (box.bounds[i].hi - box.bounds[i].lo < symptom.least_width ||
            (symptom.is_shown != is_unbounded && supinf_is_tight(session->state, i)) ||
            !symptom.is_shown(box.bounds[i], supinf_limits(layout->network, i)))
            continue;
        if (count < MOST_NAMED) named[count] = i;
        count++;
    }
    for (size_t i = 0; i < count && i < MOST_NAMED; i++) {
        put(buffer, !i ? "'" : i + 1 == count ? " and '" : ", '");
        put_text(buffer, layout->unknowns[named[i]]);
        put(buffer, "'");
    }
    if (count > MOST_NAMED) put_format(buffer, " and %zu more", count - MOST_NAMED);
    return count;
}

static bool advise_on_infinities(Buffer *buffer, const Session *session, Box box) {
    const size_t count = put_unknowns_with(buffer, session, box, (Symptom){is_unbounded, 0});
    if (count)
        put_format(buffer,
                   " %s unbounded. Give %s limits, or fix any scale or origin that the constraints "
                   "leave free.\n",
                   count == 1 ? "is" : "are", count == 1 ? "it" : "them");
    return count;
}

/* In a large network, limits that are narrower than the other results are measurements, such as an
 * anchor's. */
static void advise_on_limits(Buffer *buffer, const Session *session, Box box, bool is_large) {
    const Layout *layout = &session->layout;
    double widest = 0;
    for (size_t i = 0; i < layout->unknown_count && is_large; i++) {
        const double width = box.bounds[i].hi - box.bounds[i].lo;
        if (isfinite(width) && !fills_its_limits(box.bounds[i], supinf_limits(layout->network, i)))
            widest = fmax(width, widest);
    }
    const size_t count =
        put_unknowns_with(buffer, session, box, (Symptom){fills_its_limits, widest});
    if (count)
        put_format(buffer,
                   " still %s. Narrower limits help the search, and so do measurements that fix "
                   "%s.\n",
                   count == 1 ? "spans its limits" : "span their limits",
                   count == 1 ? "it" : "them");
}

static void advise_on_budget(Buffer *buffer, const Arguments *arguments, double gap) {
    const double budget = arguments->budget >= 0 ? arguments->budget : USUAL_BUDGET;
    const bool near = gap <= 5 * (arguments->gap >= 0 ? arguments->gap : USUAL_GAP);
    put_format(buffer, "More work may narrow the bounds. Try --budget %g.\n",
               budget == 0 ? USUAL_BUDGET : budget * (near ? 4 : 10));
}

void put_advice(Buffer *buffer, const Session *session, const Result *result) {
    if (result->status == SUPINF_OK && result->clusters && !result->clusters->complete &&
        result->quality->ending == SUPINF_CONVERGED)
        put(buffer, "A cluster may be wider than the gap, or have further parts. Unless it has no "
                    "end or there are 1,000 of them, try a larger --budget.\n");
    const supinf_quality *quality = result->quality;
    if (session->arguments->level != SUPINF_SEARCH) return;
    if (result->status == SUPINF_STOPPED) {
        if (seconds_left(session->arguments) <= 0)
            put(buffer, "The time ran out. Try a longer --timeout.\n");
        return;
    }
    if (result->status != SUPINF_OK || quality->ending == SUPINF_CONVERGED) return;

    const bool unbounded = advise_on_infinities(buffer, session, result->box);
    const bool too_large = supinf_was_too_large(session->state);
    if (too_large)
        put_format(buffer, "A connected part is too large to split%s.\n",
                   isfinite(quality->gap) ? "" : ", so its gap is not known at every face");
    if (quality->ending == SUPINF_OUT_OF_BUDGET)
        advise_on_budget(buffer, session->arguments, quality->gap);
    if (!quality->feasible)
        put(buffer, quality->ending == SUPINF_STALLED && !too_large
                        ? "No solution was proved, and none was ruled out. Where some equations "
                          "follow from others, "
                          "mark them 'redundant'.\n"
                        : "No solution was proved, and none was ruled out. If there are any, the "
                          "bounds hold them.\n");
    else if (quality->ending == SUPINF_STALLED && !unbounded && !too_large)
        put(buffer, "More work is unlikely to bring a bound and a proved solution nearer. Mark any "
                    "equations that follow from others 'redundant', or accept a larger --gap.\n");
    advise_on_limits(buffer, session, result->box, too_large);
}
