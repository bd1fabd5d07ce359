#include "compiler/read/typography.h"

#include <string.h>

#include "engine/base/array.h"

static const char *const lookalikes[][2] = {
    {"\u2212", "-"},  {"\u2013", "-"},  {"\u2010", "-"},   {"\u2011", "-"},  {"\u00d7", "*"},
    {"\u00b7", "*"},  {"\u22c5", "*"},  {"\u2219", "*"},   {"\u2217", "*"},  {"\u00f7", "/"},
    {"\u2264", "<="}, {"\u2a7d", "<="}, {"\u2266", "<="},  {"\u2265", ">="}, {"\u2a7e", ">="},
    {"\u2267", ">="}, {"\u2260", "!="}, {"\u00b1", "+/-"}, {"\u2019", "'"},  {"\u00a0", " "},
    {"\u2009", " "},  {"\u202f", " "},  {"\u200b", " "},   {"\u3000", " "},  {"\ufeff", " "}};

Lookalike lookalike_beyond_ascii(const char *at, const char *end) {
    for (size_t i = 0; i < LENGTH(lookalikes); i++) {
        if (*at != *lookalikes[i][0]) continue;
        const size_t length = strlen(lookalikes[i][0]);
        if (length <= (size_t)(end - at) && !memcmp(at, lookalikes[i][0], length))
            return (Lookalike){lookalikes[i][1], length};
    }
    return (Lookalike){0};
}

static bool is_letter(const char *at, const char *end) {
    if ((unsigned char)*at >= 0x80) return !lookalike_at(at, end).ascii;
    return *at == '_' || ((*at | 0x20) >= 'a' && (*at | 0x20) <= 'z');
}

size_t name_at(const char *at, const char *end) {
    const char *next = at;
    while (next < end && (is_letter(next, end) || (next > at && *next >= '0' && *next <= '9')))
        next++;
    return (size_t)(next - at);
}
