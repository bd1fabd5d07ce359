/* Drawings for Graphviz. */
#pragma once

#include "compiler/model/model.h"
#include "engine/operation/rounding.h"

typedef struct {
    supinf_writer *write;
    void *context;
    FloatMode callers_mode;
} DotWriter;

/* ---- dot.c: the syntax */
void draw_graph_start(const DotWriter *out);
void draw_graph_end(const DotWriter *out);
void draw(const DotWriter *out, const char *format, ...) PRINTF_LIKE(2, 3);
/* Within quotes. Any text stays text. */
void draw_text(const DotWriter *out, Text text);

/* ---- dot_terms.c: the shared terms of a model as it was read, with the network's names */
void draw_terms(const DotWriter *out, Model *model, const Network *network);

/* ---- dot_nodes.c: all that is scheduled */
void draw_scheduled_nodes(const DotWriter *out, Arena *arena, const Network *network);
