/* Names outliers: a round that fails on every surviving cell of every box is wrong in all
 * solutions. Once nearly K are named, linear programs can take over from sifting. */
#include "engine/search/locate.h"

#include "engine/contract/contractor.h"

typedef struct {
    Start boxes;
    const Interval *hull;
    size_t first;        /* the box of the first task */
    uint64_t work;       /* for each box */
    LaneMask *unrefuted; /* [task * groups + group] */
} Inquiry;

static void examine_box(Workspace *workspace, void *context, size_t index) {
    const Inquiry *inquiry = context;
    const uint32_t size = workspace->problem->size;
    BORROWED Interval *box =
        borrow_box(&workspace->boxes, &inquiry->boxes.boxes[(inquiry->first + index) * size]);
    Sifter *sifter = meet_boxes(box, inquiry->hull, size) ? sifter_on_box(workspace, box) : NULL;
    if (sifter)
        sift_rounds(sifter, box, &inquiry->unrefuted[index * workspace->problem->lifting->groups],
                    inquiry->work);
}

static LaneMask suspects(const Lifting *lifting, const LiftedFamily *family, uint32_t group,
                         const LaneMask *unrefuted) {
    const uint32_t at = family->first_group + group;
    return family->excuses
               ? first_lanes(lanes_of_group(family, group)) & ~unrefuted[at] & ~lifting->excused[at]
               : 0;
}

static bool has_suspects(const Lifting *lifting, const LaneMask *unrefuted) {
    FOR_EACH (family, lifting->families) {
        const Allowance *allowance = &lifting->allowances.items[family->allowance];
        for (uint32_t group = 0; group < family->groups; group++)
            if (allowance->excused < allowance->most && suspects(lifting, family, group, unrefuted))
                return true;
    }
    return false;
}

static void excuse_suspects(Lifting *lifting, const LaneMask *unrefuted) {
    FOR_EACH (family, lifting->families)
        for (uint32_t group = 0; group < family->groups; group++) {
            const LaneMask wrong = suspects(lifting, family, group, unrefuted);
            lifting->excused[family->first_group + group] |= wrong;
            lifting->allowances.items[family->allowance].excused += count_lanes(wrong);
        }
}

/* The first boxes clear most rounds, which spares the later ones that work. */
void name_outliers(Means means, Arena *arena, Start boxes, const Interval *hull) {
    Lifting *lifting = means.loaded->problem.lifting;
    const size_t groups = lifting->groups;
    Inquiry inquiry = {boxes, hull, 0, WORK_OF_BRIEF_SEARCH * groups / boxes.count,
                       NEW(arena, LaneMask, MOST_RIVAL_TASKS * groups)};
    while (has_suspects(lifting, inquiry.unrefuted) &&
           !control_says_stop(means.dispatcher->control)) {
        if (inquiry.first == boxes.count) {
            excuse_suspects(lifting, inquiry.unrefuted);
            means.loaded->version++;
            return;
        }
        const size_t count =
            min_size(min_size(inquiry.first + 1, MOST_RIVAL_TASKS), boxes.count - inquiry.first);
        for (size_t i = groups; i < count * groups; i++)
            inquiry.unrefuted[i] = inquiry.unrefuted[i % groups];
        dispatch(means.dispatcher, means.loaded, &(Wave){count, &inquiry, .run = examine_box});
        for (size_t i = groups; i < count * groups; i++)
            inquiry.unrefuted[i % groups] |= inquiry.unrefuted[i];
        inquiry.first += count;
    }
}
