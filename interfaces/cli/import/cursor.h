/* Reads words and numbers from a text, line by line. After a fault, all that is read is zero. */
#pragma once

#include "interfaces/cli/import/records.h"
#include "supinf.h"

typedef struct {
    Buffer *fault;
    const char *path, *at;
    size_t line;
} Cursor;

/* The text has a zero byte after it. */
Cursor cursor_at_start(Buffer *fault, const char *path, supinf_text text);
/* False at the end of the text, and after a fault. */
bool has_text(const Cursor *cursor);
/* Whether the line has another. */
bool has_word(Cursor *cursor);
void next_line(Cursor *cursor);

/* `what` names the word in a message. */
supinf_text word(Cursor *cursor, const char *what);
bool is_word(supinf_text text, const char *name);
void refuse_word(Cursor *cursor, supinf_text text, const char *what);
/* If `may_lack`, -1 is read as UINT64_MAX. */
uint64_t whole(Cursor *cursor, const char *what, bool may_lack);
void reals(Cursor *cursor, double *values, size_t count, const char *what);
