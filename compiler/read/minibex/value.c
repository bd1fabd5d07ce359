/* Making values, and the limit on the work that a short file can ask for. */
#include <stdio.h>

#include "compiler/read/minibex/reader.h"

Phrase mbx_describe(Shape shape) {
    Phrase phrase = {"a scalar"};
    const size_t room = sizeof phrase.text;
    if (shape.layers)
        snprintf(phrase.text, room, "a %ux%ux%u array", shape.layers, shape.rows, shape.columns);
    else if (shape.rows > 1 && shape.columns > 1)
        snprintf(phrase.text, room, "a %ux%u matrix", shape.rows, shape.columns);
    else if (!is_scalar(shape))
        snprintf(phrase.text, room, "a %s of %zu", shape.rows > 1 ? "column" : "row",
                 size_of_shape(shape));
    return phrase;
}

Value mbx_new_value(Reader *reader, Shape shape) {
    if (size_of_shape(shape) > MOST_ROUNDS)
        model_fail(reader->model, reader->model->at, "a value may have up to %d entries",
                   MOST_ROUNDS);
    model_spend(reader->model, size_of_shape(shape));
    return (Value){shape, NEW(&reader->model->scratch, TermId, size_of_shape(shape))};
}

Value mbx_scalar(Reader *reader, TermId term) {
    const Value value = mbx_new_value(reader, (Shape){0, 1, 1});
    *value.entries = term;
    return value;
}

Value mbx_kept(Reader *reader, Value value) {
    return (Value){value.shape, arena_copy(&reader->model->arena, value.entries,
                                           size_of_shape(value.shape), sizeof(TermId))};
}

Value mbx_conform(Reader *reader, Value value, Shape shape, const char *at) {
    const Shape stacked = {0, shape.layers * shape.rows, shape.columns};
    if (same_shape(value.shape, shape) || same_shape(value.shape, stacked))
        return (Value){shape, value.entries};
    if (!is_scalar(value.shape)) {
        const bool turned = same_shape(value.shape, (Shape){0, shape.columns, shape.rows});
        model_fail(reader->model, at, "expected %s, not %s%s", mbx_describe(shape).text,
                   mbx_describe(value.shape).text,
                   turned ? "; ',' makes a row and ';' a column" : "");
    }
    const Value filled = mbx_new_value(reader, shape);
    for (size_t i = 0; i < size_of_shape(shape); i++)
        filled.entries[i] = mbx_renewed(reader, *value.entries);
    return filled;
}
