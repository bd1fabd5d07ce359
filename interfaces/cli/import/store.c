/* Puts an import's files in their folder. All are written apart first, and then only names change,
 * so no file is ever overwritten and each step can be undone. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interfaces/cli/arguments.h"
#include "interfaces/cli/import/written.h"

/* One file on its way. */
typedef struct {
    Buffer staged, final, kept; /* paths; the last is where what had the final one has gone */
    bool is_needed, has_moved_other, is_placed;
} Move;

static bool holds(const char *path, const Buffer *contents) {
    struct stat about;
    if (stat(path, &about) || !S_ISREG(about.st_mode) || (size_t)about.st_size != contents->length)
        return false;
    char *bytes = allocate(contents->length, 1);
    FILE *file = fopen(path, "rb");
    const bool is_same = file && fread(bytes, 1, contents->length, file) == contents->length &&
                         !memcmp(bytes, contents->bytes, contents->length);
    if (file) fclose(file);
    free(bytes);
    return is_same;
}

static bool write_whole(const char *path, const Buffer *contents) {
    FILE *file = fopen(path, "wbx");
    if (!file) return false;
    const bool is_whole = fwrite(contents->bytes, 1, contents->length, file) == contents->length;
    return !fclose(file) && is_whole;
}

/* Also by a link that leads nowhere. */
static bool is_taken(const char *path) {
    struct stat about;
    return !lstat(path, &about);
}

static bool place(Move *move) {
    if (is_taken(move->final.bytes)) {
        for (unsigned number = 1; number == 1 || is_taken(move->kept.bytes); number++) {
            move->kept.length = 0;
            put_format(&move->kept, "%s.%u", move->final.bytes, number);
        }
        move->has_moved_other = !rename(move->final.bytes, move->kept.bytes);
        if (!move->has_moved_other) return false;
    }
    return move->is_placed = !rename(move->staged.bytes, move->final.bytes);
}

static void undo(Move *move) {
    unlink(move->is_placed ? move->final.bytes : move->staged.bytes);
    if (move->has_moved_other) move->has_moved_other = rename(move->kept.bytes, move->final.bytes);
}

/* A failure leaves its cause in errno. */
static bool make_moves(Move *moves, const Written *written) {
    for (size_t i = 0; i < written->count; i++)
        if (moves[i].is_needed && !write_whole(moves[i].staged.bytes, &written->files[i]))
            return false;
    for (size_t i = 0; i < written->count; i++)
        if (moves[i].is_needed && !place(&moves[i])) return false;
    return true;
}

/* Returns zero, or the cause of a failure. */
static int store_by_way_of(const char *stage, const Written *written, const char *folder) {
    Move moves[MOST_FILES] = {0};
    for (size_t i = 0; i < written->count; i++) {
        put_format(&moves[i].staged, "%s/%s", stage, written->names[i]);
        put_format(&moves[i].final, "%s/%s", folder, written->names[i]);
        moves[i].is_needed = !holds(moves[i].final.bytes, &written->files[i]);
    }
    const int cause = make_moves(moves, written) ? 0 : errno;
    for (Move *move = moves; move < moves + written->count; move++) {
        if (cause) undo(move);
        if (move->has_moved_other)
            fprintf(stderr, "supinf: the earlier %s is kept as %s\n", move->final.bytes,
                    move->kept.bytes);
        buffer_free(&move->staged);
        buffer_free(&move->final);
        buffer_free(&move->kept);
    }
    rmdir(stage);
    return cause;
}

/* Signals wait, so that Ctrl-C does not leave half of the files. */
void store_written(const Written *written, const char *folder) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    const bool is_new = !mkdir(folder, 0777);
    if (!is_new && errno != EEXIST) die("cannot make the folder '%s': %s", folder, strerror(errno));
    Buffer stage = {0};
    put_format(&stage, "%s/.import-XXXXXX", folder);
    const int cause = mkdtemp(stage.bytes) ? store_by_way_of(stage.bytes, written, folder) : errno;
    buffer_free(&stage);
    if (cause && is_new) rmdir(folder);
    if (cause) die("cannot write to '%s': %s", folder, strerror(cause));
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
