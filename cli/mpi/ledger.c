#include "cli/mpi/ledger.h"

#include <stdlib.h>

#include "cli/arguments.h"

enum { MOST_EARLY_BYTES = 64 << 20, MOST_EARLY_PIECES = 4096 };

size_t ledger_claim(Ledger *ledger, size_t count, bool for_leader) {
    pthread_mutex_lock(&ledger->lock);
    ledger->may_write |= for_leader;
    size_t first = ledger->counter;
    if (ledger->closed || ledger->output->failure)
        first = SUPINF_NOT_FOUND;
    else if (!ledger->may_write || ledger->early_bytes > MOST_EARLY_BYTES ||
             ledger->early_count > MOST_EARLY_PIECES)
        first = ASK_LATER;
    else
        ledger->counter += count;
    pthread_mutex_unlock(&ledger->lock);
    return first;
}

void ledger_reset(Ledger *ledger) {
    pthread_mutex_lock(&ledger->lock);
    ledger->counter = 0;
    pthread_mutex_unlock(&ledger->lock);
}

static void write_due(Ledger *ledger) {
    for (size_t i = 0; i < ledger->early_count;) {
        Piece *piece = &ledger->early[i++];
        if (piece->first != ledger->written) continue;
        ledger->written = piece->end;
        ledger->early_bytes -= piece->text.length;
        output_write(ledger->output, &piece->text);
        buffer_free(&piece->text);
        *piece = ledger->early[--ledger->early_count];
        i = 0;
    }
}

void ledger_file(Ledger *ledger, Piece piece) {
    pthread_mutex_lock(&ledger->lock);
    Piece *early = realloc(ledger->early, (ledger->early_count + 1) * sizeof *early);
    if (!early) die("out of memory");
    ledger->early = early;
    early[ledger->early_count++] = piece;
    ledger->early_bytes += piece.text.length;
    write_due(ledger);
    pthread_mutex_unlock(&ledger->lock);
}

/* Of several bad rows, the first is the one that a single process would have met. */
void ledger_settle(Ledger *ledger, const supinf_error *ending) {
    pthread_mutex_lock(&ledger->lock);
    const supinf_error *worst = &ledger->worst;
    if (ending->status > worst->status ||
        (ending->status == worst->status && ending->line - 1 < worst->line - 1))
        ledger->worst = *ending;
    ledger->closed |= ending->status >= SUPINF_STOPPED;
    pthread_mutex_unlock(&ledger->lock);
}

void ledger_free(Ledger *ledger) {
    while (ledger->early_count) buffer_free(&ledger->early[--ledger->early_count].text);
    free(ledger->early);
}
