/* Running SMT-LIB scripts through the public API. */
#pragma once

/* All the responses. */
const char *responses(const char *text);
/* The script's assertions without quantifiers. */
const char *eliminated(const char *text);
/* What `supinf_cooper` writes. */
const char *without_variable(const char *formula, const char *variable);
