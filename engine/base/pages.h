/* Memory for arenas. A large block is asked for in huge pages: touching ordinary ones for the first
 * time can take longer than all that is then computed in them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#if defined __has_feature
#define SANITIZED __has_feature(address_sanitizer)
#elif defined __SANITIZE_ADDRESS__
#define SANITIZED true
#else
#define SANITIZED false
#endif

enum { HUGE_PAGE = 2 << 20 };

/* Stand-ins for calloc or malloc, a growing realloc, and free. Each is told the sizes. */
void *pages_get(size_t size, bool zeroed);
void *pages_grow(void *memory, size_t old_size, size_t size);
void pages_free(void *memory, size_t size);
