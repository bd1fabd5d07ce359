#include "compiler/text/decoder.h"

#include <errno.h>
#include <string.h>

#include "compiler/text/utf8.h"

bool decoder_open(Decoder *decoder, const char *encoding) {
    *decoder = (Decoder){0};
    if (!encoding) return true;
    if (!*encoding) return false; /* which to iconv is the locale's */
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) return false;
    *decoder = (Decoder){encoding, converter, false};
    return true;
}

void decoder_close(Decoder *decoder) {
    if (decoder->encoding) iconv_close(decoder->converter);
}

size_t decode(Decoder *decoder, supinf_text *raw, bool is_last, char *out) {
    if (!decoder->encoding) {
        const size_t length = utf8_length(*raw);
        memcpy(out, raw->start, length);
        *raw = (supinf_text){raw->start + length, raw->length - length};
        decoder->is_stuck = raw->length >= (is_last ? 1 : LONGEST_CHARACTER);
        return length;
    }
    char *from = (char *)raw->start, *to = out;
    size_t room = decoded_size(raw->length);
    decoder->is_stuck = iconv(decoder->converter, &from, &raw->length, &to, &room) == SIZE_MAX &&
                        (is_last || errno != EINVAL);
    if (is_last) iconv(decoder->converter, NULL, NULL, &to, &room);
    raw->start = from;
    return (size_t)(to - out);
}
