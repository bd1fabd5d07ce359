/* Running out of memory or threads inside a library that supinf uses. */
#pragma once

/* GMP would abort, and libgomp would exit with the code that means an inconsistent model. This
 * makes both an error. */
void catch_exhaustion(void);
/* From now on, any exit code is meant. */
void allow_any_exit(void);
