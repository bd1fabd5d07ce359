/* A text as one cell of a CSV file, which no spreadsheet takes for a formula. */
#pragma once

#include "buffer.h"
#include "supinf.h"

/* Whether a spreadsheet would. A number with a sign is none. */
bool is_formula(supinf_text cell);
/* A cell that was read, without the apostrophe that `put_csv_cell` puts before a formula. */
supinf_text without_apostrophe(supinf_text cell);
bool needs_quotes(supinf_text cell);
void put_csv_cell(Buffer *buffer, supinf_text cell);
