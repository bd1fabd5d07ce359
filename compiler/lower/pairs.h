/* Lowers the conditions between two rounds of a `tolerate`, which only the search reads. */
#pragma once

#include "compiler/lower/values.h"

void lower_pair_formulas(Values *values);
