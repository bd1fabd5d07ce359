/* Source text, and messages that point into it. */
#pragma once

#include <stdarg.h>

#include "engine/base/arena.h"

typedef supinf_text Text;

/* For "%.*s". A message shows no more of a name or cell than a reader wants to see. */
#define SHOWN(text) (int)((text).length < 80 ? (text).length : 80), (text).start

typedef struct {
    const char *name;
    Text text;
    size_t first_line; /* the number of the line that the text starts on */
    size_t indent;     /* the columns before it there */
} Source;

Text text_of(const char *string);
bool text_is(Text text, const char *string);

/* These give UTF-8 with no byte-order mark and a zero byte after it, and fail for bytes that are
 * not text. Where a file cannot be read they return why, and otherwise NULL. A model is UTF-8, and
 * so is a table whose encoding is NULL. */
const char *source_read(Arena *arena, const char *path, Source *source);
const char *source_read_table(Arena *arena, const char *path, const char *encoding, Source *source);

/* For what arrives in pieces. The first fails unless a piece of a model is text. The second fails
 * for the byte of a table that comes after the source's text. */
void require_model_text(Failure *failure, Source source);
noreturn void refuse_table_byte(Failure *failure, const Source *source, char byte,
                                const char *encoding);

/* A copy of the text; or with none, what the file of that name holds. */
Source source_of(Arena *arena, const char *name, const char *text);

/* Where a place is: its line and column, and the text of that line. */
typedef struct {
    size_t line, column;
    Text text;
} Position;

Position source_position(const Source *source, const char *at);
/* Writes the file, line and column of `at`, the severity and cause, the source line and a caret. */
void source_describe(supinf_error *message, const Source *source, const char *at,
                     const char *severity, const char *cause);

/* Fails with such a message. */
noreturn void source_vfail(Failure *failure, const Source *source, const char *at,
                           const char *format, va_list values) PRINTF_LIKE(4, 0);
noreturn void source_fail(Failure *failure, const Source *source, const char *at,
                          const char *format, ...) PRINTF_LIKE(4, 5);
