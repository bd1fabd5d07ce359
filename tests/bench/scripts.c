/* The tables whose rows come from a Python script, since they compare with OpenCV. */
#include <stdio.h>
#include <string.h>

#include "tests/bench/parts.h"

static void print_script(char *script, const char *name, const char *columns) {
    Path library = built(OURS, "libsupinf.so"), printed = scratch("python");
    timed(printed.text, (char *[]){"/usr/bin/python3", script, library.text, NULL});
    start_table(name, columns);
    FILE *rows = fopen(printed.text, "r");
    check(rows, printed.text);
    for (char line[256]; fgets(line, sizeof line, rows);)
        print_row("%.*s", (int)strlen(line) - 1, line);
    fclose(rows);
}

void bench_errors(void) {
    print_script("tests/bench/errors.py", "errors",
                 "matches | errors stated as | width | held | ms | width, heavy tails | held | ms");
}

void bench_opencv(void) {
    print_script("tests/bench/opencv.py", "opencv",
                 "call | data | ms | OpenCV | ms | times as long");
}
