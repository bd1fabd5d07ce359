/* Drawings for Graphviz. dot.c draws the shared terms of a model, and dot_nodes.c all that is
 * scheduled. */
#pragma once

#include "library/handles.h"

typedef struct {
    supinf_writer *write;
    void *context;
    FloatMode callers_mode;
} Pen;

void draw(const Pen *pen, const char *format, ...) PRINTF_LIKE(2, 3);
/* Within quotes. Any text stays text. */
void draw_text(const Pen *pen, Text text);

void draw_scheduled_nodes(const Pen *pen, Arena *arena, const Network *network);
