/* What word processors and web pages put in place of ASCII's signs and spaces. */
#pragma once

#include "compiler/text/source.h"

typedef struct {
    const char *ascii; /* " " for any kind of space; NULL if no such character is there */
    size_t length;
} Lookalike;

Lookalike lookalike_beyond_ascii(const char *at, const char *end);

static inline Lookalike lookalike_at(const char *at, const char *end) {
    return at < end && (unsigned char)*at >= 0x80 ? lookalike_beyond_ascii(at, end)
                                                  : (Lookalike){0};
}

/* Each gives the length of one such character at that place, or 0. */

static inline size_t space_at(const char *at, const char *end) {
    const Lookalike other = lookalike_at(at, end);
    return other.ascii ? (*other.ascii == ' ') * other.length
                       : at < end && (*at == ' ' || (*at >= '\t' && *at <= '\r'));
}

static inline size_t minus_at(const char *at, const char *end) {
    const Lookalike other = lookalike_at(at, end);
    return other.ascii ? (*other.ascii == '-') * other.length : at < end && *at == '-';
}

/* The length of the .si or Minibex name at `at`, in which every other character beyond ASCII is a
 * letter.
 */
size_t name_at(const char *at, const char *end);
