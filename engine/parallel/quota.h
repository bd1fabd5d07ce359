/* The processor time that a container allows, which OpenMP does not look at. */
#pragma once

/* The processors' worth that the process's control groups leave it, rounded up; or 0 for no limit.
 * `groups` is a file such as /proc/self/cgroup, and `root` a folder such as /sys/fs/cgroup. */
unsigned processor_quota(const char *groups, const char *root);
