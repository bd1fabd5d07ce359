/* What the leading rank keeps for all the ranks: the counter that work
 * is claimed from, and the texts of rows that have come before their turn. Any thread may call its
 * functions. */
#pragma once

#include <pthread.h>

#include "interfaces/cli/output.h"
#include "supinf.h"

typedef struct {
    size_t first, end; /* rows */
    Buffer text;
} Piece;

/* Ready once the lock and the output are set and the rest is zero. */
typedef struct {
    pthread_mutex_t lock;
    Output *output;
    bool may_write; /* any header is out; until then, helpers get no work */
    bool closed;    /* a rank has ended badly */
    size_t counter, written;
    Piece *early;
    size_t early_count, early_bytes;
    supinf_error worst;
} Coordinator;

/* From `coordinator_claim`, while too much text is waiting for a slow rank. */
#define ASK_LATER (SUPINF_NOT_FOUND - 1)

/* Once the leader claims, it has written the header. */
size_t coordinator_claim(Coordinator *coordinator, size_t count, bool for_leader);
void coordinator_reset(Coordinator *coordinator);
/* Takes the piece's text over. */
void coordinator_add_piece(Coordinator *coordinator, Piece piece);
/* Notes how one rank has ended. */
void coordinator_note_ending(Coordinator *coordinator, const supinf_error *ending);
void coordinator_free(Coordinator *coordinator);
