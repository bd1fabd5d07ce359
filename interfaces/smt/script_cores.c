/* Unsatisfiable cores. Ever shorter stretches of the candidates are left out, and each stays out if
 * the rest is still refuted. */
#include "interfaces/smt/script.h"

/* Of the timeout, for one try. One that it does not decide leaves the core larger. */
#define SHARE_OF_TRY 0.1

void shrink_core(supinf_script *script, Indices fixed, const TermId *candidates, size_t count,
                 bool *is_needed) {
    const double timeout = script->control.timeout, end = seconds_now() + timeout;
    TermId *formulas = NEW(&script->model.arena, TermId, fixed.count + count);
    for (size_t i = 0; i < fixed.count; i++) formulas[i] = fixed.items[i];
    for (size_t i = 0; i < count; i++) is_needed[i] = true;
    script->control.timeout = SHARE_OF_TRY * timeout;
    for (size_t length = count; length; length = length > 1 ? (length + 1) / 2 : 0)
        for (size_t first = 0; first < count && seconds_now() < end; first += length) {
            size_t used = fixed.count, left_out = 0;
            for (size_t i = 0; i < count; i++)
                if (i - first < length)
                    left_out += is_needed[i];
                else if (is_needed[i])
                    formulas[used++] = candidates[i];
            if (!left_out || decide_formulas(script, formulas, used) != SAT_UNSATISFIABLE) continue;
            for (size_t i = first; i < min_size(first + length, count); i++) is_needed[i] = false;
        }
    script->control.timeout = timeout;
}
