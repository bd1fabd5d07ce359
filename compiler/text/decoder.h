/* A table's bytes as UTF-8: checked if they should be that already, and else converted by iconv. */
#pragma once

#include <iconv.h>

#include "supinf.h"

/* Zeroed, it is open for UTF-8. */
typedef struct {
    const char *encoding;
    iconv_t converter;
    bool is_stuck; /* at bytes that are no character */
} Decoder;

/* NULL is UTF-8. False if iconv lacks the encoding. */
bool decoder_open(Decoder *decoder, const char *encoding);
void decoder_close(Decoder *decoder);

/* The room that so many bytes need once they are decoded. */
static inline size_t decoded_size(size_t length) {
    return 3 * length + 16;
}

/* Moves `raw` past its whole characters, writes those to `out`, and returns their length there.
 * Unless it is stuck, what is left starts a character that the next piece completes. */
size_t decode(Decoder *decoder, supinf_text *raw, bool is_last, char *out);
