#include "compiler/text/encoding.h"

#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd };

/* A length of zero says that the bytes end too soon to tell. */
typedef struct {
    uint32_t code;
    size_t length;
} Character;

static Character windows_1252(unsigned char byte) {
    static const uint16_t from_0x80[] = {
        0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021, 0x2c6,  0x2030, 0x160,
        0x2039, 0x152,  0x8d,   0x17d,  0x8f,   0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    return (Character){byte >= 0x80 && byte < 0xa0 ? from_0x80[byte - 0x80] : byte, 1};
}

static bool is_surrogate(uint32_t code) {
    return code >= 0xd800 && code < 0xe000;
}

static Character from_bytes(const unsigned char *at, size_t left, bool last) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const size_t length = *at < 0xc2 || *at > 0xf4 ? 1 : *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : 4;
    uint32_t code = *at & 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if (i == left && !last) return (Character){0};
        if (i == left || (at[i] & 0xc0) != 0x80) return windows_1252(*at);
        code = code << 6 | (at[i] & 0x3fU);
    }
    return length == 1 || code < least[length] || code > 0x10ffff || is_surrogate(code)
               ? windows_1252(*at)
               : (Character){code, length};
}

static Character from_utf16(const unsigned char *at, size_t left, bool last, bool big) {
    if (left < 2) return (Character){REPLACEMENT, last};
    const uint32_t first = (uint32_t)at[!big] << 8 | at[big];
    if (!is_surrogate(first) || first >= 0xdc00)
        return (Character){is_surrogate(first) ? REPLACEMENT : first, 2};
    if (left < 4) return (Character){REPLACEMENT, last ? 2 : 0};
    const uint32_t second = (uint32_t)at[2 + !big] << 8 | at[2 + big];
    if (!is_surrogate(second) || second < 0xdc00) return (Character){REPLACEMENT, 2};
    return (Character){0x10000 + ((first - 0xd800) << 10) + (second - 0xdc00), 4};
}

bool starts_as_utf16(supinf_text text) {
    return text.length >= 2 &&
           (!text.start[0] != !text.start[1] || !memcmp(text.start, "\xff\xfe", 2) ||
            !memcmp(text.start, "\xfe\xff", 2));
}

static Character next_character(Decoder *decoder, const unsigned char *at, size_t left, bool last) {
    if (!decoder->encoding && left < 2 && !last) return (Character){0};
    if (!decoder->encoding)
        decoder->encoding = !starts_as_utf16((supinf_text){(const char *)at, left}) ? BYTES
                            : *at == 0 || (*at == 0xfe && at[1])                    ? UTF16_BIG
                                                                                    : UTF16_LITTLE;
    return decoder->encoding == BYTES ? from_bytes(at, left, last)
                                      : from_utf16(at, left, last, decoder->encoding == UTF16_BIG);
}

static char *put_character(Decoder *decoder, uint32_t code, char *out) {
    const bool mark = code == BYTE_ORDER_MARK && !decoder->started;
    decoder->started = true;
    if (mark) return out;
    const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    *out++ = (char)(more ? 0xff80U >> more | code >> 6 * more : code);
    for (unsigned i = more; i--;) *out++ = (char)(0x80 | (code >> 6 * i & 0x3f));
    return out;
}

static size_t ascii_length(const unsigned char *at, size_t left) {
    size_t length = 0;
    for (uint64_t words[4]; length + sizeof words <= left; length += sizeof words) {
        memcpy(words, at + length, sizeof words);
        if ((words[0] | words[1] | words[2] | words[3]) & UINT64_C(0x8080808080808080)) break;
    }
    while (length < left && at[length] < 0x80) length++;
    return length;
}

size_t decode(Decoder *decoder, supinf_text piece, bool last, char *out) {
    const unsigned char *at = (const unsigned char *)piece.start;
    char *next = out;
    for (size_t left = piece.length; left || decoder->held_count;) {
        const bool held = decoder->held_count;
        const Character found =
            held ? next_character(decoder, decoder->held, decoder->held_count, last && !left)
                 : next_character(decoder, at, left, last);
        if (!found.length && !left) break;
        if (!found.length) {
            decoder->held[decoder->held_count++] = *at++;
            left--;
            continue;
        }
        next = put_character(decoder, found.code, next);
        if (held) {
            memmove(decoder->held, decoder->held + found.length,
                    decoder->held_count -= found.length);
            continue;
        }
        const size_t plain =
            decoder->encoding == BYTES ? ascii_length(at + found.length, left - found.length) : 0;
        next = mempcpy(next, at + found.length, plain);
        at += found.length + plain;
        left -= found.length + plain;
    }
    return (size_t)(next - out);
}

bool is_plain_utf8(supinf_text text) {
    const unsigned char *bytes = (const unsigned char *)text.start;
    for (size_t at = 0; (at += ascii_length(bytes + at, text.length - at)) < text.length;) {
        const Character found = from_bytes(bytes + at, text.length - at, true);
        if (found.length == 1 || (!at && found.code == BYTE_ORDER_MARK)) return false;
        at += found.length;
    }
    return !starts_as_utf16(text);
}

uint32_t take_character(supinf_text *text) {
    const Character first = from_bytes((const unsigned char *)text->start, text->length, true);
    *text = (supinf_text){text->start + first.length, text->length - first.length};
    return first.code;
}
