/* Text as it was saved, to UTF-8. It is UTF-16 if it starts with that byte-order mark, or with a
 * character that has one zero byte. Otherwise each byte that is not part of a UTF-8 character is
 * read as Windows-1252, which iconv cannot do, and which needs no look at the whole of a stream. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "supinf.h"

/* Ready when zeroed. */
typedef struct {
    enum { NOT_SEEN, BYTES, UTF16_LITTLE, UTF16_BIG } encoding;
    bool started;          /* a character has gone by, so no byte-order mark can come */
    unsigned char held[4]; /* the start of a character that was cut off */
    size_t held_count;
} Decoder;

static inline size_t decoded_size(size_t length) {
    return 3 * (length + sizeof(Decoder){0}.held);
}

/* Decodes the next piece into `out`, which has room for its `decoded_size`. Returns the length. */
size_t decode(Decoder *decoder, supinf_text piece, bool last, char *out);

bool starts_as_utf16(supinf_text text);
/* Whether decoding would leave the whole text as it is. */
bool is_plain_utf8(supinf_text text);

/* Takes the first character off text that is not empty. */
uint32_t take_character(supinf_text *text);
