#include "engine/parallel/quota.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The file's first two numbers, each zero if it has none. "max" is none. */
static void read_numbers(const char *folder, const char *group, const char *name, long numbers[2]) {
    char path[PATH_MAX], text[64] = "", *rest;
    FILE *file = snprintf(path, sizeof path, "%s%s/%s", folder, group, name) < (int)sizeof path
                     ? fopen(path, "re")
                     : NULL;
    if (file && !fgets(text, sizeof text, file)) *text = '\0';
    if (file) fclose(file);
    numbers[0] = strtol(text, &rest, 10);
    numbers[1] = strtol(rest, NULL, 10);
}

/* The least of a group and those above it. A container sees its own group as the root. */
static double quota_of_group(const char *folder, char *group, bool is_unified) {
    double least = INFINITY;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        long quota[2], period[2];
        *end = '\0';
        read_numbers(folder, group, is_unified ? "cpu.max" : "cpu.cfs_quota_us", quota);
        if (!is_unified && quota[0] > 0)
            read_numbers(folder, group, "cpu.cfs_period_us", period), quota[1] = period[0];
        if (quota[0] > 0 && quota[1] > 0) least = fmin((double)quota[0] / (double)quota[1], least);
    }
    return least;
}

static bool lists_cpu(char *controllers) {
    while (controllers)
        if (!strcmp(strsep(&controllers, ","), "cpu")) return true;
    return false;
}

/* Each line is number:controllers:group. The unified hierarchy names no controller. */
unsigned processor_quota(const char *groups, const char *root) {
    FILE *file = fopen(groups, "re");
    double least = INFINITY;
    for (char line[PATH_MAX], folder[PATH_MAX]; file && fgets(line, sizeof line, file);) {
        char *group = line;
        line[strcspn(line, "\n")] = '\0';
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        if (!group) continue;
        const bool is_unified = !*controllers;
        snprintf(folder, sizeof folder, "%s%s", root, is_unified ? "" : "/cpu");
        if (is_unified || lists_cpu(controllers))
            least = fmin(quota_of_group(folder, group, is_unified), least);
    }
    if (file) fclose(file);
    return least < UINT_MAX ? (unsigned)ceil(least) : 0;
}
