/* Decimal text, read as the exact rational that it spells and without regard to the locale. */
#pragma once

#include "compiler/text/source.h"
#include "engine/number/rational.h"

typedef struct {
    Text mantissa; /* the digits and the point */
    bool negative;
    bool is_long;     /* too many digits for `digits` */
    uint64_t digits;  /* the mantissa without its point */
    int64_t exponent; /* the power of ten that multiplies them */
} Decimal;

/* The most digits in a number, and the largest exponent. */
enum { MOST_DIGITS = 100000 };

/* Reads an unsigned number whose point is '.' or `other_point`, and returns where it ends: `at`
 * itself if none starts there. Two points in a row are not part of a number. */
const char *decimal_scan(const char *at, const char *end, char other_point, Decimal *decimal);
/* Reads a signed number that is the whole text. */
bool decimal_parse(Text text, char other_point, Decimal *decimal);

bool decimal_within_limits(const Decimal *decimal);

/* Both read a signed number that is the whole text, and return false if there is none within the
 * limits. They allocate only for unusual numbers. */
bool decimal_exact(Arena *arena, Text text, char other_point, Rational *number);
/* Reads an exact number of up to 18 digits and no positive exponent; false for anything else. */
bool decimal_exact_if_short(Text text, char other_point, Rational *number);
/* At most a few doubles wide, and a point where a double holds a number of 15 digits or fewer. */
bool decimal_enclose(Arena *arena, Text text, char other_point, Interval *enclosure);
