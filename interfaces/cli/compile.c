/* supinf compile */
#include <inttypes.h>
#include <stdio.h>

#include "commands.h"

static const struct {
    supinf_measure measure;
    const char *key, *label;
} measures[] = {{SUPINF_CONSTRAINTS, "constraints", "constraints"},
                {SUPINF_NODES_WRITTEN, "nodes_before", "nodes before sharing"},
                {SUPINF_NODES_SHARED, "nodes_after", "nodes after sharing"},
                {SUPINF_VALUE_NODES, "value_nodes", "value nodes"},
                {SUPINF_OPERATION_NODES, "operation_nodes", "operation nodes"},
                {SUPINF_BLOCKS, "blocks", "blocks"},
                {SUPINF_TAPES, "tapes", "tapes"},
                {SUPINF_INSTRUCTIONS, "instructions", "instructions in tapes"}};

enum { MEASURES = sizeof measures / sizeof *measures };

static void put_sizes(Buffer *buffer, const supinf_network *network, Format format) {
    for (size_t i = 0; i < MEASURES && format == FORMAT_CSV; i++) {
        put(buffer, measures[i].key);
        put(buffer, i + 1 < MEASURES ? "," : "\n");
    }
    for (size_t i = 0; i < MEASURES; i++) {
        const uint64_t size = supinf_network_size(network, measures[i].measure);
        const bool last = i + 1 == MEASURES;
        char text[96];
        if (format == FORMAT_TABLE)
            snprintf(text, sizeof text, "%-22s%10" PRIu64 "\n", measures[i].label, size);
        else if (format == FORMAT_JSON)
            snprintf(text, sizeof text, "%s\"%s\": %" PRIu64 "%s", i ? "" : "{", measures[i].key,
                     size, last ? "}\n" : ", ");
        else
            snprintf(text, sizeof text, "%" PRIu64 "%s", size, last ? "\n" : ",");
        put(buffer, text);
    }
}

static void append(void *context, const char *text, size_t length) {
    put_bytes(context, text, length);
}

ExitCode run_compile(const Arguments *arguments, const supinf_network *network) {
    Buffer text = {0};
    if (!arguments->dot)
        put_sizes(&text, network, arguments->format);
    else if (supinf_network_dot(network, append, &text) != SUPINF_OK)
        die("out of memory");
    Output output = output_open(arguments->output);
    output_write(&output, &text);
    buffer_free(&text);
    output_close(&output, SUPINF_OK);
    return EXIT_DONE;
}
