#include "interfaces/cli/mpi/coordinator.h"

#include <stdlib.h>

#include "interfaces/cli/arguments.h"

enum { MOST_EARLY_BYTES = 64 << 20, MOST_EARLY_PIECES = 4096 };

size_t coordinator_claim(Coordinator *coordinator, size_t count, bool for_leader) {
    pthread_mutex_lock(&coordinator->lock);
    coordinator->may_write |= for_leader;
    size_t first = coordinator->counter;
    if (coordinator->closed || coordinator->output->failure)
        first = SUPINF_NOT_FOUND;
    else if (!coordinator->may_write || coordinator->early_bytes > MOST_EARLY_BYTES ||
             coordinator->early_count > MOST_EARLY_PIECES)
        first = ASK_LATER;
    else
        coordinator->counter += count;
    pthread_mutex_unlock(&coordinator->lock);
    return first;
}

void coordinator_reset(Coordinator *coordinator) {
    pthread_mutex_lock(&coordinator->lock);
    coordinator->counter = 0;
    pthread_mutex_unlock(&coordinator->lock);
}

static void write_due(Coordinator *coordinator) {
    for (size_t i = 0; i < coordinator->early_count;) {
        Piece *piece = &coordinator->early[i++];
        if (piece->first != coordinator->written) continue;
        coordinator->written = piece->end;
        coordinator->early_bytes -= piece->text.length;
        output_write(coordinator->output, &piece->text);
        buffer_free(&piece->text);
        *piece = coordinator->early[--coordinator->early_count];
        i = 0;
    }
}

void coordinator_add_piece(Coordinator *coordinator, Piece piece) {
    pthread_mutex_lock(&coordinator->lock);
    Piece *early = realloc(coordinator->early, (coordinator->early_count + 1) * sizeof *early);
    if (!early) die("out of memory");
    coordinator->early = early;
    early[coordinator->early_count++] = piece;
    coordinator->early_bytes += piece.text.length;
    write_due(coordinator);
    pthread_mutex_unlock(&coordinator->lock);
}

/* Of several bad rows, the first is the one that a single process would have met. */
void coordinator_note_ending(Coordinator *coordinator, const supinf_error *ending) {
    pthread_mutex_lock(&coordinator->lock);
    const supinf_error *worst = &coordinator->worst;
    if (ending->status > worst->status ||
        (ending->status == worst->status && ending->line - 1 < worst->line - 1))
        coordinator->worst = *ending;
    coordinator->closed |= ending->status >= SUPINF_STOPPED;
    pthread_mutex_unlock(&coordinator->lock);
}

void coordinator_free(Coordinator *coordinator) {
    while (coordinator->early_count)
        buffer_free(&coordinator->early[--coordinator->early_count].text);
    free(coordinator->early);
}
