#include "tests/support/markdown.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/files.h"

static void blank_out(char *from, const char *to, char with) {
    for (; from < to; from++)
        if (*from != '\n') *from = with;
}

/* The page with its comments as spaces and its fenced blocks as x's, so that neither has markup. */
static char *prose_of(const char *path) {
    char *text = file_text(path);
    for (char *at = text; *at;) {
        const bool starts_line = at == text || at[-1] == '\n';
        char *indented = at + strspn(at, " "), *end = NULL;
        if (starts_line && (!strncmp(indented, "```", 3) || !strncmp(indented, "~~~", 3))) {
            end = strstr(indented + 3, formatted("\n%.*s", (int)(indented + 3 - at), at));
            blank_out(at, end = end ? strchrnul(end + 1, '\n') : strchr(at, '\0'), 'x');
        } else if (!strncmp(at, "<!--", 4) && (end = strstr(at, "-->"))) {
            blank_out(at, end += 3, ' ');
        }
        at = end ? end : at + 1;
    }
    return text;
}

/* 0 for a line that is no heading. */
static size_t heading_level(const char *line) {
    const size_t level = strspn(line, "#");
    return line[level] == ' ' ? level : 0;
}

/* As GitHub makes it, from the heading's visible text. */
static const char *anchor_of(const char *heading) {
    char *anchor = formatted("%s", heading + strspn(heading, "# ")), *end = anchor;
    for (const char *at = anchor; *at; at++) {
        const unsigned char c = (unsigned char)*at;
        if (c == ']' && at[1] == '(' && strchr(at, ')'))
            at = strchr(at, ')');
        else if (isalnum(c) || c >= 128 || c == '_' || c == '-')
            *end++ = (char)tolower(c);
        else if (c == ' ' && at[strspn(at, " ")])
            *end++ = '-';
    }
    *end = '\0';
    return anchor;
}

/* A heading that is repeated gets -1, -2 and so on. */
static bool has_anchor(const char *path, const char *wanted) {
    unsigned repeats = 0;
    for (char *rest = prose_of(path), *line; (line = strsep(&rest, "\n"));) {
        if (!heading_level(line)) continue;
        const char *anchor = anchor_of(line);
        const size_t length = strlen(anchor);
        if (strncmp(anchor, wanted, length) != 0) continue;
        if (!wanted[length]) return true;
        if (wanted[length] != '-' || wanted[length + 1 + strspn(wanted + length + 1, "0123456789")])
            continue;
        if (!strcmp(wanted + length, formatted("-%u", repeats++)) && repeats > 1) return true;
    }
    return false;
}

typedef struct {
    const char *path, *faults;
    size_t line;
} Page;

static void report(Page *page, size_t line, const char *fault) {
    page->faults = formatted("%s%s:%zu: %s\n", page->faults, page->path, line, fault);
}

static void check_link(Page *page, const char *start) {
    start += strspn(start, " <");
    const char *link = formatted("%.*s", (int)strcspn(start, " )>"), start);
    if (strstr(link, "://") || !strncmp(link, "mailto:", 7)) return;
    const char *anchor = strchrnul(link, '#'), *slash = strrchr(page->path, '/');
    const char *target = anchor == link
                             ? page->path
                             : formatted("%.*s%.*s", slash ? (int)(slash + 1 - page->path) : 0,
                                         page->path, (int)(anchor - link), link);
    if (!*link || access(target, R_OK))
        report(page, page->line, formatted("dead link %s", link));
    else if (*anchor && strstr(target, ".md") && !has_anchor(target, anchor + 1))
        report(page, page->line, formatted("dead anchor %s", link));
}

static void check_links(Page *page, const char *line) {
    const char *close = strchr(line, ']');
    if (*line == '[' && close && close[1] == ':') check_link(page, close + 2);
    for (const char *at = line; *at; at++) {
        if (*at == '`' && strchr(at + 1, '`')) at = strchr(at + 1, '`');
        if (at[0] == ']' && at[1] == '(') check_link(page, at + 2);
    }
}

static bool has_only(const char *line, const char *characters) {
    return !line[strspn(line, characters)];
}

/* `rest` is what follows a table's rule. */
static bool has_a_row(const char *rest) {
    for (char *lines = formatted("%s", rest ? rest : ""), *line; (line = strsep(&lines, "\n"));) {
        if (!strchr(line, '|')) break;
        if (!has_only(line, "| ")) return true;
    }
    return false;
}

/* A section may open with a subsection. */
static bool has_content(size_t level, const char *rest) {
    const char *next = rest ? rest + strspn(rest, " \n") : "";
    return *next && (!heading_level(next) || heading_level(next) > level);
}

const char *page_faults(const char *path) {
    Page page = {path, "", 1};
    bool after_row = false;
    for (char *rest = prose_of(path), *line; (line = strsep(&rest, "\n")); page.line++) {
        if (*line == '|' && !after_row && !(rest && *rest == '|'))
            report(&page, page.line, "empty table");
        after_row = strchr(line, '|');
        if (heading_level(line) && !has_content(heading_level(line), rest))
            report(&page, page.line, "empty section");
        if (strchr(line, '|') && strchr(line, '-') && has_only(line, "|-: ") && !has_a_row(rest))
            report(&page, page.line - 1, "empty table");
        check_links(&page, line);
    }
    return page.faults;
}
