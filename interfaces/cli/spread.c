#include "spread.h"

int threads_for(unsigned most, size_t count) {
    const size_t wanted = most ? most : supinf_usual_threads(), worth = 1 + count / STRETCH / 8;
    return (int)(wanted < worth ? wanted : worth);
}

void put_items(Buffer *buffer, Stream stream, size_t count, ItemWriter *write,
               const void *context) {
    if (!stream.output || count <= STRETCH) {
        write(buffer, context, 0, count);
        return;
    }
    output_write(stream.output, buffer);
#pragma omp parallel num_threads(threads_for(stream.threads, count))
    {
        Buffer own = {0};
#pragma omp for ordered schedule(static, 1)
        for (size_t first = 0; first < count; first += STRETCH) {
            write(&own, context, first, count - first < STRETCH ? count : first + STRETCH);
#pragma omp ordered
            output_write(stream.output, &own);
        }
        buffer_free(&own);
    }
}
