#include "compiler/draw/dot.h"

#include <stdio.h>

static void send(const DotWriter *out, const char *text, size_t length) {
    float_mode_leave(out->callers_mode);
    out->write(out->context, text, length);
    (void)float_mode_enter();
}

void draw(const DotWriter *out, const char *format, ...) {
    char line[256];
    va_list values;
    va_start(values, format);
    const int length = vsnprintf(line, sizeof line, format, values);
    va_end(values);
    send(out, line, min_size((size_t)length, sizeof line - 1));
}

void draw_text(const DotWriter *out, Text text) {
    enum { MOST_BYTES = 120 };
    size_t end = min_size(text.length, MOST_BYTES);
    while (end && end < text.length && (text.start[end] & 0xc0) == 0x80) end--;
    for (size_t i = 0; i < end; i++) {
        const char byte = text.start[i];
        if (i && byte == ' ' && (unsigned char)text.start[i - 1] <= ' ') continue;
        draw(out,
             byte == '"' || byte == '\\' ? "\\%c"
             : byte == '&'               ? "%camp;"
                                         : "%c",
             (unsigned char)byte < ' ' ? ' ' : byte);
    }
    if (end < text.length) draw(out, "\u2026");
}

void draw_graph_start(const DotWriter *out) {
    draw(out, "strict digraph network {\n  rankdir=LR; nodesep=0.12; ranksep=0.9;\n  "
              "node [fontname=\"sans-serif\", fontsize=11, height=0.3];\n  edge "
              "[color=\"#777777\", arrowsize=0.6];\n");
}

void draw_graph_end(const DotWriter *out) {
    draw(out, "}\n");
}
