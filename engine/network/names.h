/* The names of unknowns. An array stores one name, and its elements' names are made on demand. */
#pragma once

#include "engine/network/network.h"

/* Reports consecutive value nodes under a declaration's name, count and sizes. */
void network_declare(Network *network, Declaration declaration, uint32_t first_value);

/* As snprintf. */
size_t network_unknown_name(const Network *network, uint32_t unknown, char *buffer, size_t size);
/* NONE for a name that no unknown has. */
uint32_t network_find_unknown(const Network *network, const char *name);
