/* A shared run. Every rank reads the files itself. A thread of the leader's answers the helpers'
 * claims, and takes in their rows. */
#include "interfaces/cli/ranks.h"

#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interfaces/cli/mpi/coordinator.h"
#include "interfaces/cli/mpi/world.h"

enum { TAG_CLAIM, TAG_ROWS, TAG_END, TAG_GRANT };

/* A helper sends its rows in pieces of about this size, or at the end of a claim. */
enum { PIECE_BYTES = 1 << 20 };

struct Ranks {
    bool has_rows; /* or groups */
    Buffer exchanged;
    Coordinator coordinator; /* the leader's */
    pthread_t clerk;

    pthread_mutex_t lock; /* of the rest, which is a helper's */
    size_t claim_first, claim_end;
    Piece unsent;
};

static int as_count(size_t bytes) {
    if (bytes > INT_MAX) die("a message of %zu bytes is too long for MPI", bytes);
    return (int)bytes;
}

static void send_to(int rank, int tag, const void *bytes, size_t size) {
    MPI_Send(bytes, as_count(size), MPI_BYTE, rank, tag, MPI_COMM_WORLD);
}

/* ---- The leader's clerk */

/* A piece's text is followed by its two row numbers. */
static Piece unpack_piece(Buffer message) {
    size_t rows[2];
    message.length -= sizeof rows;
    memcpy(rows, message.bytes + message.length, sizeof rows);
    return (Piece){rows[0], rows[1], message};
}

static Buffer next_message(MPI_Status *about) {
    int arrived, length;
    while (MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, about), !arrived)
        nap();
    MPI_Get_count(about, MPI_BYTE, &length);
    const Buffer message = {allocate((size_t)length, 1), (size_t)length, (size_t)length};
    MPI_Recv(message.bytes, length, MPI_BYTE, about->MPI_SOURCE, about->MPI_TAG, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return message;
}

static void *serve(void *coordinator) {
    for (int helpers = world_size() - 1; helpers;) {
        MPI_Status about;
        Buffer message = next_message(&about);
        if (about.MPI_TAG == TAG_ROWS) {
            coordinator_add_piece(coordinator, unpack_piece(message));
            continue;
        }
        if (about.MPI_TAG == TAG_CLAIM) {
            const size_t first =
                coordinator_claim(coordinator, *(const size_t *)message.bytes, false);
            send_to(about.MPI_SOURCE, TAG_GRANT, &first, sizeof first);
        } else {
            coordinator_note_ending(coordinator, (const supinf_error *)message.bytes);
            helpers--;
        }
        buffer_free(&message);
    }
    return NULL;
}

/* ---- The library's callbacks */

static void send_unsent(Ranks *ranks) {
    Piece *piece = &ranks->unsent;
    if (piece->first == piece->end) return;
    const size_t rows[] = {piece->first, piece->end};
    put_bytes(&piece->text, (const char *)rows, sizeof rows);
    send_to(LEADER, TAG_ROWS, piece->text.bytes, piece->text.length);
    piece->text.length = 0;
    piece->first = piece->end;
}

static size_t ask_leader(Ranks *ranks, size_t count) {
    if (!ranks_is_helper()) return coordinator_claim(&ranks->coordinator, count, true);
    size_t first;
    send_to(LEADER, TAG_CLAIM, &count, sizeof count);
    MPI_Recv(&first, sizeof first, MPI_BYTE, LEADER, TAG_GRANT, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return first;
}

static size_t claim(void *context, size_t count) {
    Ranks *ranks = context;
    size_t first;
    while ((first = ask_leader(ranks, count)) == ASK_LATER) usleep(500);
    pthread_mutex_lock(&ranks->lock);
    ranks->claim_first = first;
    ranks->claim_end = first + count;
    pthread_mutex_unlock(&ranks->lock);
    return first;
}

/* The leader resets the counter when it has heard from all, and before any can claim again. */
static supinf_text exchange(void *context, supinf_text own) {
    Ranks *ranks = context;
    const int size = world_size(), length = as_count(own.length);
    int *lengths = allocate(2 * (size_t)size, sizeof *lengths), *starts = lengths + size;
    if (!ranks_is_helper()) coordinator_claim(&ranks->coordinator, 0, true);
    MPI_Gather(&length, 1, MPI_INT, lengths, 1, MPI_INT, LEADER, MPI_COMM_WORLD);
    if (!ranks_is_helper()) coordinator_reset(&ranks->coordinator);
    MPI_Bcast(lengths, size, MPI_INT, LEADER, MPI_COMM_WORLD);
    size_t total = 0;
    for (int rank = 0; rank < size; total += (size_t)lengths[rank++])
        starts[rank] = as_count(total);
    char *all = buffer_room(&ranks->exchanged, total);
    MPI_Allgatherv(own.start, length, MPI_BYTE, all, lengths, starts, MPI_BYTE, MPI_COMM_WORLD);
    free(lengths);
    return (supinf_text){all, total};
}

/* ---- ranks.h */

static off_t size_of(const char *path) {
    struct stat about;
    return stat(path, &about) ? -1 : about.st_size;
}

static void compare_inputs(const Arguments *arguments, uint64_t fingerprint) {
    const uint64_t own[] = {fingerprint, arguments->rows ? (uint64_t)size_of(arguments->rows) : 0};
    uint64_t leaders[] = {own[0], own[1]};
    MPI_Bcast(leaders, 2, MPI_UINT64_T, LEADER, MPI_COMM_WORLD);
    if (own[0] != leaders[0] || own[1] != leaders[1])
        die("the ranks differ on '%s'; they need the same files, and the same SUPINF_ISA",
            own[0] != leaders[0] ? arguments->model : arguments->rows);
}

static bool can_share(const Arguments *arguments) {
    if (!world_is_together() ||
        (!arguments->rows && !arguments->by && arguments->command != COMMAND_SOLVE) ||
        arguments->command == COMMAND_BENCH)
        return false;
    if (!arguments->reads_pipe) return true;
    fputs("supinf: an input is not a regular file, so one rank does all the work\n", stderr);
    return false;
}

Ranks *ranks_open(const Arguments *arguments, uint64_t fingerprint, supinf_state *state,
                  Output *output) {
    if (!ranks_is_helper() && !can_share(arguments)) return NULL;
    world_begin_run();
    compare_inputs(arguments, fingerprint);
    const unsigned processors = world_processors();
    if (processors && !arguments->threads && !getenv("OMP_NUM_THREADS"))
        supinf_set_threads(state, processors);
    Ranks *ranks = allocate(1, sizeof *ranks);
    *ranks = (Ranks){arguments->rows || arguments->by,
                     .coordinator = {PTHREAD_MUTEX_INITIALIZER, .output = output},
                     .lock = PTHREAD_MUTEX_INITIALIZER};
    if (!ranks_is_helper() && pthread_create(&ranks->clerk, NULL, serve, &ranks->coordinator))
        die("cannot start a thread");
    supinf_set_peers(state, &(supinf_peers){ranks, claim, exchange});
    return ranks;
}

bool ranks_are_many(void) {
    return ranks_is_helper() || world_is_together();
}

/* A helper holds text back only within its latest claim, whose rest it can finish without asking.
 */
void ranks_deliver(Ranks *ranks, const supinf_rows *rows, Buffer *text) {
    const size_t end = rows->first + rows->count;
    if (!ranks_is_helper()) {
        coordinator_add_piece(&ranks->coordinator, (Piece){rows->first, end, *text});
        *text = (Buffer){0};
        return;
    }
    pthread_mutex_lock(&ranks->lock);
    Piece *unsent = &ranks->unsent;
    if (unsent->end != rows->first) send_unsent(ranks), unsent->first = rows->first;
    unsent->end = end;
    put_bytes(&unsent->text, text->bytes, text->length);
    text->length = 0;
    if (end <= ranks->claim_first || end >= ranks->claim_end || unsent->text.length >= PIECE_BYTES)
        send_unsent(ranks);
    pthread_mutex_unlock(&ranks->lock);
}

supinf_status ranks_close(Ranks *ranks, supinf_status status, supinf_error *error) {
    if (!ranks) return status;
    /* The leader's search is whole in itself, however a helper's ended. */
    const supinf_error ending =
        status > SUPINF_STOPPED ? *error
                                : (supinf_error){.status = ranks->has_rows ? status : SUPINF_OK};
    if (ranks_is_helper()) {
        send_unsent(ranks);
        send_to(LEADER, TAG_END, &ending, sizeof ending);
        world_end_run();
        exit(EXIT_DONE);
    }
    Coordinator *coordinator = &ranks->coordinator;
    coordinator_claim(coordinator, 0, true);
    coordinator_note_ending(coordinator, &ending);
    pthread_join(ranks->clerk, NULL);
    world_end_run();
    if (!coordinator->worst.status && coordinator->early_count && !coordinator->output->failure)
        die("the ranks have read different rows");
    if (coordinator->worst.status) status = (*error = coordinator->worst).status;
    coordinator_free(coordinator);
    buffer_free(&ranks->exchanged);
    free(ranks);
    return status;
}
