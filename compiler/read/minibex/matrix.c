/* The operations that move entries about: transposition, products, concatenation and subscripts. */
#include <string.h>

#include "compiler/read/minibex/reader.h"

static void refuse_array(const Reader *reader, Shape shape, const char *at) {
    if (shape.layers)
        model_fail(reader->model, at, "this needs a matrix, not %s; pick one with (index)",
                   mbx_describe(shape).text);
}

Value mbx_transpose(Reader *reader, Value value, const char *at) {
    refuse_array(reader, value.shape, at);
    const uint32_t rows = value.shape.rows, columns = value.shape.columns;
    const Value turned = mbx_new_value(reader, (Shape){0, columns, rows});
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            turned.entries[column * rows + row] = value.entries[row * columns + column];
    return turned;
}

/* For factors that take part in several products. */
static TermId times(Reader *reader, TermId a, TermId b) {
    a = mbx_renewed(reader, a);
    return term_multiply(reader->model, a, mbx_renewed(reader, b));
}

static Value scaled(Reader *reader, TermId factor, Value value) {
    const Value result = mbx_new_value(reader, value.shape);
    for (size_t i = 0; i < size_of_shape(value.shape); i++)
        result.entries[i] = times(reader, factor, value.entries[i]);
    return result;
}

Value mbx_multiply(Reader *reader, Value left, Value right, const char *at) {
    if (is_scalar(left.shape)) return scaled(reader, *left.entries, right);
    if (is_scalar(right.shape)) return scaled(reader, *right.entries, left);
    refuse_array(reader, left.shape, at);
    refuse_array(reader, right.shape, at);
    /* A column that fits no other way is a row, which makes x*y the dot product. */
    const bool turn = left.shape.columns == 1 && right.shape.rows > 1;
    const size_t inner = turn ? left.shape.rows : left.shape.columns;
    if (inner != right.shape.rows)
        model_fail(reader->model, at, "cannot multiply %s by %s", mbx_describe(left.shape).text,
                   mbx_describe(right.shape).text);

    const uint32_t rows = turn ? 1 : left.shape.rows, columns = right.shape.columns;
    const Value result = mbx_new_value(reader, (Shape){0, rows, columns});
    model_spend(reader->model, inner * rows * columns);
    Addend *addends = NEW(&reader->model->scratch, Addend, inner);
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++) {
            for (size_t k = 0; k < inner; k++)
                addends[k] = (Addend){rational(1), times(reader, left.entries[row * inner + k],
                                                         right.entries[k * columns + column])};
            result.entries[row * columns + column] = term_sum(reader->model, addends, inner);
        }
    return result;
}

/* Copies `rows` runs of `columns` entries, whose starts are the strides apart. */
static void copy_block(TermId *to, size_t to_stride, const TermId *from, size_t from_stride,
                       Shape block) {
    for (size_t row = 0; row < block.rows; row++)
        memcpy(to + row * to_stride, from + row * from_stride, block.columns * sizeof *to);
}

Value mbx_concatenate(Reader *reader, const Syntax *syntax) {
    const bool beside = syntax->kind == SYNTAX_ROW;
    Value *parts = NEW(&reader->model->scratch, Value, count_from(syntax->first));
    size_t count = 0;
    Shape shape = {0};
    for (const Syntax *part = syntax->first; part; part = part->next) {
        const Shape next = (parts[count++] = mbx_read_value(reader, part)).shape;
        refuse_array(reader, next, part->at);
        if (beside ? next.rows != parts->shape.rows : next.columns != parts->shape.columns)
            model_fail(reader->model, part->at, "cannot put %s %s %s", mbx_describe(next).text,
                       beside ? "beside" : "below", mbx_describe(parts->shape).text);
        shape.rows = next.rows + (beside ? 0 : shape.rows);
        shape.columns = next.columns + (beside ? shape.columns : 0);
        if (size_of_shape(shape) > MOST_ROUNDS) break; /* refused below, before a size overflows */
    }
    const Value whole = mbx_new_value(reader, shape);
    TermId *corner = whole.entries;
    for (const Value *part = parts; part < parts + count; part++) {
        copy_block(corner, shape.columns, part->entries, part->shape.columns, part->shape);
        corner += beside ? part->shape.columns : size_of_shape(part->shape);
    }
    return whole;
}

typedef struct {
    uint32_t first, count;
} Span;

static uint32_t position(Reader *reader, const Syntax *index, uint32_t size, int origin) {
    const long long value = mbx_read_whole(reader, index, "an index");
    if (value >= origin && value - origin < size) return (uint32_t)(value - origin);
    if (!reader->untaken)
        model_fail(reader->model, index->at, "index %lld is out of range; it must be from %d to %u",
                   value, origin, size - 1 + (uint32_t)origin);
    return value < origin ? 0 : size - 1;
}

static Span span(Reader *reader, const Syntax *index, uint32_t size, int origin) {
    if (index->kind != SYNTAX_SLICE) return (Span){position(reader, index, size, origin), 1};
    if (!index->first) return (Span){0, size};
    const uint32_t first = position(reader, index->first, size, origin);
    const uint32_t last = position(reader, index->first->next, size, origin);
    if (last < first) model_fail(reader->model, index->at, "this slice ends before it starts");
    return (Span){first, last - first + 1};
}

Value mbx_select(Reader *reader, Value whole, const Syntax *subscripts) {
    const int origin = subscripts->kind == SYNTAX_APPLY;
    const Syntax *index = subscripts->first->next;
    if (count_from(index) > (whole.shape.layers ? 3 : 2))
        model_fail(reader->model, subscripts->at, "there are too many indices for %s",
                   mbx_describe(whole.shape).text);
    if (whole.shape.layers) {
        const size_t layer = position(reader, index, whole.shape.layers, origin);
        whole.shape.layers = 0;
        whole.entries += layer * size_of_shape(whole.shape);
        index = index->next;
    }
    Span rows = {0, whole.shape.rows}, columns = {0, whole.shape.columns};
    /* A lone index picks rows, unless there is only one. */
    if (index && (index->next || rows.count > 1)) {
        rows = span(reader, index, rows.count, origin);
        index = index->next;
    }
    if (index) columns = span(reader, index, columns.count, origin);

    const Shape shape = {0, rows.count, columns.count};
    TermId *corner = whole.entries + (size_t)rows.first * whole.shape.columns + columns.first;
    if (shape.rows == 1 || shape.columns == whole.shape.columns) return (Value){shape, corner};
    const Value part = mbx_new_value(reader, shape);
    copy_block(part.entries, shape.columns, corner, whole.shape.columns, shape);
    return part;
}
