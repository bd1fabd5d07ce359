#include "compiler/text/utf8.h"

#include <string.h>

static size_t ascii_length(const unsigned char *at, size_t left) {
    size_t length = 0;
    for (uint64_t words[4]; length + sizeof words <= left; length += sizeof words) {
        memcpy(words, at + length, sizeof words);
        if ((words[0] | words[1] | words[2] | words[3]) & UINT64_C(0x8080808080808080)) break;
    }
    while (length < left && at[length] < 0x80) length++;
    return length;
}

/* Returns the length of the character at `at`, or 0 if none is there. */
static size_t read_character(const unsigned char *at, size_t left, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if ((*code = *at) < 0x80) return 1;
    const size_t length = *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : 4;
    if (*at < 0xc2 || *at > 0xf4 || length > left) return 0;
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80) return 0;
        *code = *code << 6 | (at[i] & 0x3fU);
    }
    const bool is_surrogate = *code >= 0xd800 && *code < 0xe000;
    return *code < least[length] || *code > 0x10ffff || is_surrogate ? 0 : length;
}

size_t utf8_length(supinf_text text) {
    const unsigned char *bytes = (const unsigned char *)text.start;
    size_t at = 0;
    while ((at += ascii_length(bytes + at, text.length - at)) < text.length) {
        const size_t length = read_character(bytes + at, text.length - at, &(uint32_t){0});
        if (!length) break;
        at += length;
    }
    return at;
}

uint32_t take_character(supinf_text *text) {
    uint32_t code;
    const size_t found = read_character((const unsigned char *)text->start, text->length, &code),
                 length = found ? found : 1;
    *text = (supinf_text){text->start + length, text->length - length};
    return code;
}

supinf_text without_byte_order_mark(supinf_text text) {
    const bool has_mark = text.length >= 3 && !memcmp(text.start, "\xef\xbb\xbf", 3);
    return has_mark ? (supinf_text){text.start + 3, text.length - 3} : text;
}
