#include "interfaces/cli/import/cursor.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#define BLANKS " \t"
#define BREAKS "\r\n"

/* Below this, products and squares of the numbers cannot overflow. */
#define LARGEST 1e50

Cursor cursor_at_start(Buffer *fault, const char *path, supinf_text text) {
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    if (strlen(text.start) != text.length) refuse(fault, "%s is not text in UTF-8", path);
    return (Cursor){fault, path, text.start + (strncmp(text.start, byte_order_mark, 3) ? 0 : 3), 1};
}

bool has_text(const Cursor *cursor) {
    return !cursor->fault->length && *cursor->at;
}

bool has_word(Cursor *cursor) {
    cursor->at += strspn(cursor->at, BLANKS);
    return has_text(cursor) && !strchr(BREAKS, *cursor->at);
}

supinf_text word(Cursor *cursor, const char *what) {
    if (!has_word(cursor)) {
        refuse(cursor->fault, "%s:%zu: the line ends before %s; is the file cut short?",
               cursor->path, cursor->line, what);
        return (supinf_text){"", 0};
    }
    const supinf_text text = {cursor->at, strcspn(cursor->at, BLANKS BREAKS)};
    cursor->at += text.length;
    return text;
}

bool is_word(supinf_text text, const char *name) {
    return strlen(name) == text.length && !memcmp(name, text.start, text.length);
}

void refuse_word(Cursor *cursor, supinf_text text, const char *what) {
    refuse(cursor->fault, "%s:%zu: '%.*s' is not %s", cursor->path, cursor->line,
           (int)(text.length < 80 ? text.length : 80), text.start, what);
}

uint64_t whole(Cursor *cursor, const char *what, bool may_lack) {
    const supinf_text text = word(cursor, what);
    if (may_lack && is_word(text, "-1")) return UINT64_MAX;
    errno = 0;
    const uint64_t value = strtoull(text.start, NULL, 10);
    if (errno || strspn(text.start, "0123456789") != text.length) refuse_word(cursor, text, what);
    return value;
}

void reals(Cursor *cursor, double *values, size_t count, const char *what) {
    for (size_t i = 0; i < count; i++) {
        const supinf_text text = word(cursor, what);
        char *end;
        values[i] = strtod(text.start, &end);
        if (end != text.start + text.length || !isfinite(values[i]))
            refuse_word(cursor, text, "a finite number");
        if (fabs(values[i]) >= LARGEST) refuse_word(cursor, text, "below 1e50 in size");
    }
}

/* A line ends in CR, or in LF with up to two CRs before it, as text mode on Windows may leave. */
void next_line(Cursor *cursor) {
    cursor->at += strcspn(cursor->at, BREAKS);
    size_t returns = 0;
    while (returns < 2 && cursor->at[returns] == '\r') returns++;
    cursor->at += cursor->at[returns] == '\n' ? returns + 1 : returns > 0;
    cursor->line++;
}
