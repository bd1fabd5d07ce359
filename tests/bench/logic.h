/* The benchmarks of the logic. */
#pragma once

void bench_outliers(const char *build);
void bench_clauses(const char *build);
