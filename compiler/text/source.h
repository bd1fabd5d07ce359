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

/* These give UTF-8 with a zero byte after it, and fail for binary data. Where a file cannot be
 * read, the first returns why, and otherwise NULL. */
const char *source_read(Arena *arena, const char *path, Source *source);
Source source_from_text(Arena *arena, const char *name, Text text);
void refuse_binary(Failure *failure, const char *name, Text text);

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
