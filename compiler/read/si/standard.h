/* The texts of modules/, which tools/embed builds into the library. */
#pragma once

typedef struct {
    const char *name;
    const unsigned char *text; /* ends with a zero byte */
} StandardLibrary;

/* Ends with a zeroed one. */
extern const StandardLibrary standard_libraries[];
