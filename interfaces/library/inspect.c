/* Names and sizes. */
#include "compiler/text/utf8.h"
#include "engine/network/names.h"
#include "engine/schedule/publish.h"
#include "interfaces/library/handles.h"

const char *supinf_version(void) {
    return SUPINF_VERSION;
}

const char *supinf_status_text(supinf_status status) {
    switch (status) {
    case SUPINF_OK: return "ok";
    case SUPINF_INCONSISTENT: return "no solution";
    case SUPINF_STOPPED: return "stopped";
    case SUPINF_BAD_INPUT: return "bad input";
    case SUPINF_BAD_ARGUMENT: return "bad argument";
    case SUPINF_NO_MEMORY: return "out of memory";
    }
    return "unknown status";
}

unsigned supinf_usual_threads(void) {
    return team_size(0);
}

const char *supinf_warning(const supinf_network *network, size_t index) {
    return network && index < network->warnings.count ? network->warnings.items[index] : NULL;
}

const char *supinf_network_file(const supinf_network *network, size_t index) {
    return network ? file_at(network->recipe.read.files, index) : NULL;
}

size_t supinf_utf8_length(const char *bytes, size_t length) {
    return bytes ? utf8_length((Text){bytes, length}) : 0;
}

size_t supinf_unknown_count(const supinf_network *network) {
    return network ? network->network.reported.count : 0;
}

size_t supinf_unknown_name(const supinf_network *network, size_t unknown, char *buffer,
                           size_t size) {
    if (!buffer) size = 0;
    if (size) *buffer = '\0';
    if (unknown >= supinf_unknown_count(network)) return 0;
    return network_unknown_name(&network->network, (uint32_t)unknown, buffer, size);
}

size_t supinf_find_unknown(const supinf_network *network, const char *name) {
    const uint32_t found = network && name ? network_find_unknown(&network->network, name) : NONE;
    return found == NONE ? SUPINF_NOT_FOUND : found;
}

bool supinf_declaration_at(const supinf_network *network, size_t index,
                           supinf_declaration *declaration) {
    if (!network || !declaration || index >= network->network.declarations.count) return false;
    const Declaration *own = &network->network.declarations.items[index];
    *declaration =
        (supinf_declaration){own->name, own->type, own->first, own->count, types[own->type].count};
    return true;
}

supinf_interval supinf_limits(const supinf_network *network, size_t unknown) {
    if (unknown >= supinf_unknown_count(network)) return WHOLE_LINE;
    const Network *inner = &network->network;
    const uint32_t value = inner->reported.items[unknown];
    return published(inner, value, inner->limits.items[value], inner->refuted);
}

bool supinf_has_integers(const supinf_network *network) {
    return network && network_reports_integers(&network->network);
}

size_t supinf_param_count(const supinf_network *network) {
    return network ? network->network.params.count : 0;
}

const char *supinf_param_name(const supinf_network *network, size_t param) {
    return param < supinf_param_count(network) ? network->network.param_names.items[param] : NULL;
}

supinf_confidence supinf_confidence_of(const supinf_network *network) {
    return network ? network->network.confidence : (supinf_confidence){0, 0, 0};
}

size_t supinf_round_count(const supinf_network *network) {
    return network ? network->network.tolerated.count : 0;
}

const supinf_round *supinf_round_at(const supinf_network *network, size_t round) {
    return round < supinf_round_count(network) ? &network->network.tolerated.items[round].round
                                               : NULL;
}

static uint64_t saturated(double count) {
    return count < 0x1p64 ? (uint64_t)count : UINT64_MAX;
}

static uint64_t operation_nodes(const Network *network) {
    uint64_t count = network->setup.tape == NONE ? 0 : block_tape(network, network->setup)->length;
    for (size_t i = 0; i < network->blocks.count; i++)
        count += block_tape(network, network->blocks.items[i])->length;
    return count;
}

static uint64_t instructions(const Network *network) {
    uint64_t count = 0;
    for (size_t i = 0; i < network->tapes.count; i++) count += network->tapes.items[i].length;
    return count;
}

static uint64_t value_nodes(const Network *network) {
    uint64_t count = 0;
    for (size_t i = 0; i < network->kinds.count; i++)
        count += network->kinds.items[i] != VALUE_OPERATION;
    return count;
}

uint64_t supinf_network_size(const supinf_network *network, supinf_measure measure) {
    if (!network) return 0;
    switch (measure) {
    case SUPINF_CONSTRAINTS: return saturated(network->census.constraints);
    case SUPINF_NODES_WRITTEN: return saturated(network->census.nodes_written);
    case SUPINF_NODES_SHARED: return saturated(network->census.nodes_shared);
    case SUPINF_VALUE_NODES: return value_nodes(&network->network);
    case SUPINF_OPERATION_NODES: return operation_nodes(&network->network);
    case SUPINF_BLOCKS: return network->network.blocks.count;
    case SUPINF_TAPES: return network->network.tapes.count;
    case SUPINF_INSTRUCTIONS: return instructions(&network->network);
    case SUPINF_FINGERPRINT: return network_fingerprint(&network->network);
    }
    return 0;
}
