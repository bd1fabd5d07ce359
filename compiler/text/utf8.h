/* UTF-8, which all text is once it has been read. */
#pragma once

#include "supinf.h"

enum { LONGEST_CHARACTER = 4 }; /* bytes */

/* How many of the first bytes are whole characters. */
size_t utf8_length(supinf_text text);
/* Takes the first character off text that starts with a whole one. */
uint32_t take_character(supinf_text *text);
supinf_text without_byte_order_mark(supinf_text text);
