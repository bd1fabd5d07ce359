#pragma once

void bench_presburger(const char *build);
