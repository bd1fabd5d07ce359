/* The benchmarks of the search. IBEX's programs are in the folder that IBEX_BIN names, if any. */
#pragma once

void bench_pose(const char *build);
void bench_pose_against_ibex(const char *build);
void bench_systems(const char *build);
void bench_hard_systems(const char *build);
