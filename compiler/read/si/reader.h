/* What the parts of the .si reader share. It walks each syntax tree once, also a loop's body. */
#pragma once

#include "compiler/model/copy.h"
#include "compiler/model/enclosure.h"
#include "compiler/read/read.h"
#include "compiler/read/si/syntax.h"
#include "compiler/read/table.h"
#include "engine/network/names.h"

typedef enum {
    MEANS_TERM,
    MEANS_INFINITY,
    MEANS_FORMULA,
    MEANS_RECORD, /* a point, direction or pose */
    MEANS_ARRAY,
    MEANS_TABLE,
    MEANS_ROW
} MeaningKind;

typedef struct {
    const TermId *fields;
    bool is_inverse;
    const TermId *matrix; /* of its fields' rotation, by rows; NULL to make it of the quaternion */
} PoseFactor;

typedef struct {
    const PoseFactor *items;
    size_t count;
} PoseFactors;

/* A product of poses, with half of its angle or of each part of its rotation vector. */
typedef struct {
    PoseFactors factors;
    TermId halves[3];
    uint32_t count;
} Turn;

/* A vector that has been turned, and perhaps shifted. */
typedef struct {
    PoseFactors factors;
    TermId original[3];
    bool is_shifted;
} Image;

/* A point, and where a factor maps it. */
typedef struct {
    TermId point[3], image[3];
} Centre;

typedef struct {
    Interval along[3];
} Cloud;

/* What a pose has been seen to map, and the centre that it has got for that. */
typedef struct {
    Cloud seen;
    Centre centre;
    TermId tie; /* the formula that defines the centre's image; NONE while there is none */
} Pivot;

/* What a name or an expression stands for. */
typedef struct {
    MeaningKind kind;
    /* A term or formula itself; an infinity's sign; the number of an array's first unknown; a row's
     * index. */
    TermId term;
    supinf_type type;      /* of a record, of an array's elements, or SUPINF_ANGLE for an angle */
    bool is_lone_angle;    /* one that was declared, and no sum or multiple */
    bool shows_remainder;  /* a report that has taken an angle as its number in [0, 2 pi) */
    uint32_t rank;         /* of an array: the indices that are still to come */
    const uint32_t *sizes; /* and their limits */
    const TermId *fields;  /* of a record */
    Table *table;
    PoseFactors
        factors; /* of a pose that is a product or an inverse; or that have mapped a vector */
    const TermId *mapped; /* that vector */
} Meaning;

typedef struct {
    Meaning meaning;
    uint32_t name;
    uint32_t hidden; /* the binding of that name in an outer scope, or NONE */
} Binding;

typedef struct {
    const Syntax *syntax;
    size_t visible; /* the bindings that its body can see */
    bool standard;
} Module;

/* Top-level calls of one module with arguments of the same kinds, which are read together. */
typedef struct {
    uint32_t module;
    Indices arguments; /* the terms of each call, field by field */
    uint32_t count;
} Calls;

/* An `if` branch, a guard or a tolerated round whose statements are being read. */
typedef struct Condition Condition;
struct Condition {
    TermId escape; /* for a branch, the formula under which its statements need not hold */
    TermId test;   /* for a guard; otherwise NONE */
    uint32_t body;
    Indices formulas;
    Condition *outer;
    bool excuses; /* it is a round of `tolerate` */
};

typedef ARRAY(Text) Texts;

/* What the test of the noise has to know about the reading. A source is a column of a table. */
typedef struct {
    Indices terms;                /* each `noise` */
    Interner sources;             /* by their cells' address */
    IndexMap source_of;           /* a column of the model */
    Indices steering;             /* terms whose values have chosen rounds, indices or constants */
    IndexMap place_of;            /* such a term whose rows are not in order: its place in `rows` */
    ARRAY(const Rational *) rows; /* of the source, for each round */
    ARRAY(const char *) places;   /* of the noise terms */
    IndexMap spilled;             /* sources of which a cell has become a plain number */
    bool is_aside;                /* what is being read can reach no weight, as a guess cannot */
    bool has_guard, has_confidence;
} NoiseNotes;

enum { FORMULAS_OF_DIRECTION = 4 }; /* a range for each field, and the length */
enum { BUILT_IN_NAMES = 2 };        /* pi and inf */

typedef struct {
    Model *model;
    const ReadOptions *options;
    const char *file; /* that is being read */
    bool standard;    /* it is one of the standard libraries */
    uint32_t body;
    /* The rounds in which an `if` term takes this side; NULL for all. It lasts as long as the
     * model. */
    const bool *active;
    Condition *condition;
    bool in_test;
    bool in_pair;          /* a condition on two rounds is being read */
    bool takes_remainders; /* a lone angle counts as the number in [0, 2 pi) */
    bool *shows_remainder; /* of the report that is being read, or NULL */
    bool in_quaternion;    /* of a pose that is written down */
    unsigned quantifiers;  /* around what is being read */
    Copier copier;
    Encloser encloser;   /* set up when first needed */
    bool muted;          /* the statement's constraints are left out */
    bool has_muted_unit; /* the unit length of some pose or direction has been left out */
    bool redundant;      /* they are marked as following from the others */

    Interner names;
    IndexMap binding_of; /* name -> its innermost binding */
    ARRAY(Binding) bindings;
    size_t scope;         /* the first binding of the innermost scope */
    unsigned depth;       /* of scopes; zero at the top level */
    Texts consts, tables; /* the names that an override may replace */

    ARRAY(Module) modules;
    uint32_t module;    /* whose body is being read, or NONE */
    size_t first_local; /* its first binding; it cannot see those of its callers */
    Interner call_keys;
    ARRAY(Calls) calls;
    Interner used_files;
    Interner warned;   /* places */
    size_t table_rows; /* of all tables so far */
    IndexMap runs;     /* of the `tolerate` loops on a line, so far */

    Interner column_keys; /* so that x[i] is the same term each time */
    Indices column_terms;
    Interner blank_keys;

    ARRAY(Turn) turns;
    IndexMap turn_of_half;
    IndexMap square_of_norm;
    IndexMap angle_of_square; /* the length of a rotation vector, by its squared length */
    IndexMap
        unit_length_of;  /* a direction's x: where its body's formulas say so, if they still do */
    Interner image_keys; /* the fields of an image, or of a product of poses */
    ARRAY(Image) images;
    Interner pivot_keys; /* the fields of a pose */
    ARRAY(Pivot) pivots;
    Indices ties;             /* those that have a centre, in the order that they got it */
    IndexMap of_either_sign;  /* the qw of a product or a rotation, which is negated only if it is
                                 looked at */
    IndexMap group_of_domain; /* of the reports that are defined just where a formula holds */
    NoiseNotes noise;
} Reader;

static inline Meaning means_term(TermId term) {
    return (Meaning){.kind = MEANS_TERM, .term = term};
}

static inline Meaning means_formula(TermId formula) {
    return (Meaning){.kind = MEANS_FORMULA, .term = formula};
}

static inline Meaning means_term_or_angle(TermId term, bool is_angle) {
    return (Meaning){MEANS_TERM, term, is_angle ? SUPINF_ANGLE : SUPINF_REAL, .rank = 0};
}

static inline bool is_an_angle(Meaning meaning) {
    return meaning.kind == MEANS_TERM && meaning.type == SUPINF_ANGLE;
}

static inline bool in_standard_module(const Reader *reader) {
    return reader->module != NONE && reader->modules.items[reader->module].standard;
}

/* ---- scope.c: names */
void bind_name(Reader *reader, const Syntax *name, Meaning meaning);
/* Fails for an unknown name. */
Meaning look_up(Reader *reader, const Syntax *name);
/* Returns what `scope_close` needs. */
size_t scope_open(Reader *reader, const Syntax *syntax);
void scope_close(Reader *reader, size_t outer);

/* ---- expression.c: arithmetic */
Meaning read_expression(Reader *reader, const Syntax *syntax);
TermId read_term(Reader *reader, const Syntax *syntax);
/* Fails unless the meaning is a number, which an angle is not. */
TermId as_term(const Reader *reader, Meaning meaning, const Syntax *syntax);

/* The two operands of a range or tolerance. */
typedef struct {
    const Syntax *syntax;
    Meaning first, second;
    bool has_vector, has_angle;
} Ends;

Ends read_ends(Reader *reader, const Syntax *syntax);
/* For one coordinate, if an operand is a vector; ANY where there is no end. Returns `member`, made
 * undefined where a centre is that is left in neither end. */
TermId ends_at(Reader *reader, const Ends *ends, int axis, TermId member, TermId *lo, TermId *hi);

/* A sum of numbers or of vectors, so far. It starts zeroed. */
typedef struct {
    Addends addends[3];
    bool is_vector, is_angle;
} Total;

void add_to_total(Reader *reader, Total *total, int sign, Meaning addend, const Syntax *syntax);
Meaning total_of(Reader *reader, const Total *total);
void check_arity(const Reader *reader, const Syntax *call, size_t arity, bool or_more);

/* ---- angles.c */
noreturn void refuse_angle_as_number(const Reader *reader, const Syntax *syntax);
TermId as_term_or_angle(const Reader *reader, Meaning meaning, const Syntax *syntax);
/* For an operand whose sign does not matter. A sum of angles counts the shorter way round. */
TermId as_term_of_even_function(Reader *reader, Meaning meaning, const Syntax *syntax);
/* The sine or the cosine, as an exact number at whole quarter turns. */
TermId wave_of(Model *model, Op op, TermId angle);
/* NONE unless the divisor is 2 pi over a whole number. */
TermId angle_modulo(Reader *reader, TermId angle, TermId divisor);
TermId equal_angles(Model *model, TermId a, TermId b);

/* Anticlockwise from one end to the other. */
typedef struct {
    TermId lo, hi;
    unsigned open; /* OPEN_LO and OPEN_HI */
    bool ends_at_angle;
    const Syntax *syntax;
} Arc;

/* Fails if the ends are known to cross. */
TermId length_of_arc(Reader *reader, Arc arc);
TermId within_arc(Reader *reader, TermId angle, Arc arc);

/* ---- access.c: arrays, records and tables */
Meaning read_element(Reader *reader, const Syntax *syntax);
Meaning read_field(Reader *reader, const Syntax *syntax);
/* point(...), direction(...) or pose(...) */
Meaning read_literal(Reader *reader, const Syntax *call, supinf_type type);
/* Fails for a vector that is plainly zero. */
Meaning as_direction(Reader *reader, Meaning vector, const Syntax *syntax);
/* Something of the type, from a term for each of its unknowns. */
Meaning means_value(Reader *reader, supinf_type type, const TermId *fields);
/* The term, but undefined wherever one of the record's fields is. */
TermId where_record_is_defined(Reader *reader, TermId term, Meaning record);
/* The record, with each field undefined wherever any of its fields is. */
Meaning defined_as_whole(Reader *reader, Meaning record);
TermId sum_of_unknowns(Model *model, uint32_t first, uint32_t count);
TermId sum_of_squares(Model *model, const TermId *terms, size_t count);

/* ---- vector.c */
/* A point or a direction. */
static inline bool is_vector(Meaning meaning) {
    return meaning.kind == MEANS_RECORD && meaning.type != SUPINF_POSE;
}

static inline bool is_pose(Meaning meaning) {
    return meaning.kind == MEANS_RECORD && meaning.type == SUPINF_POSE;
}

/* Where one of the two has fields. `operand` is the right one. */
Meaning record_product(Reader *reader, Meaning left, Meaning right, const Syntax *operand);
/* Ends with NULL. */
extern const char *const vector_functions[];
/* False if the call is to none of `vector_functions`. */
bool read_vector_function(Reader *reader, const Syntax *call, Meaning *result);
Meaning mapped_by(Reader *reader, PoseFactors factors, Meaning vector);
TermId dot_of(Model *model, const TermId *a, const TermId *b);
void cross_of(Model *model, const TermId *a, const TermId *b, TermId *normal);
/* In place, and without the translations. */
void turn_by(Model *model, PoseFactors factors, TermId *vector);
PoseFactors inverse_of(Reader *reader, PoseFactors factors);
PoseFactors joined_factors(Reader *reader, PoseFactors a, PoseFactors b);
Meaning product_of_poses(Reader *reader, PoseFactors factors);
/* Makes qw no less than zero: in place if it is a number, and otherwise when a field is read. */
void choose_sign(Reader *reader, TermId *quaternion);
/* b becomes a b. */
void multiply_quaternions(Model *model, const TermId *a, TermId *b);
/* The square root, but at least 1e-100, so that it can be a divisor. */
TermId root_clear_of_zero(Model *model, TermId square);
/* 1 or -1, whichever makes qw no less than zero. */
TermId sign_of_quaternion(Reader *reader, TermId qw);

/* ---- rotations.c */
Meaning read_rotation(Reader *reader, const Syntax *call);
Meaning read_euler(Reader *reader, const Syntax *call);
/* The pose's rotation, and then the shift in place of its own. */
Meaning pose_with_shift(Reader *reader, Meaning pose, const TermId *shift);

Meaning pose_of_vector(Reader *reader, const TermId *vector);

/* ---- small_turns.c */
/* The terms are the angle of that product of poses, or the three parts of its rotation vector. */
void note_turn(Reader *reader, PoseFactors factors, const TermId *measures, uint32_t count);
/* False unless the formula only keeps such a turn small. */
bool require_small_turn(Reader *reader, TermId formula);

/* images.c */
void remember_factors(Reader *reader, Meaning pose);
PoseFactors factors_of(Reader *reader, Meaning pose);
void image_fields(Reader *reader, Image image, TermId *fields);
/* False unless a - b is the image of a difference. */
bool subtract_images(Reader *reader, const TermId *a, const TermId *b, TermId *difference);
TermId dot_product(Reader *reader, const TermId *a, const TermId *b);
void cross_product(Reader *reader, const TermId *a, const TermId *b, TermId *normal);
TermId squared_length(Reader *reader, const TermId *vector);

/* centres.c */
/* In place. */
void map_by(Reader *reader, PoseFactors factors, TermId *vector);
/* The point that they turn about, so far. */
void centre_of_factors(Reader *reader, PoseFactors factors, TermId *point);
/* Once all is read: defines the images that some formula has come to use. */
void tie_centres(Reader *reader);

/* ---- equal_records.c */
TermId equal_records(Model *model, Meaning a, Meaning b);
/* For an equation that is a whole statement. If it is one of directions or poses that has a better
 * form there, requires that, and says so. */
bool require_equal_units(Reader *reader, Meaning a, Meaning b);
/* t * p = q becomes p = inverse(t) * q if only q is plain data, since a loop is searched best where
 * its data are mapped. */
void map_the_data(Reader *reader, Meaning *mapped, Meaning *other);

/* ---- relation.c: formulas */
/* For the kinds of syntax that make a formula. */
TermId read_logic(Reader *reader, const Syntax *syntax);
TermId read_formula(Reader *reader, const Syntax *syntax);
Meaning read_choice(Reader *reader, const Syntax *syntax);
TermId read_membership(Reader *reader, Meaning member, const Syntax *range);
unsigned signs_of(Link relation);
TermId read_relation(Reader *reader, Meaning left, unsigned signs, Meaning right,
                     const Syntax *syntax);
/* A formula that is a whole statement. */
void read_requirement(Reader *reader, const Syntax *syntax);

/* ---- quantifier.c */
TermId read_quantifier(Reader *reader, const Syntax *syntax);

/* ---- guard_test.c */
TermId read_test(Reader *reader, const Syntax *syntax);
/* Whether the test provably stays true once it is. */
bool is_steady(Model *model, TermId test);

/* ---- columns.c: what differs between the rounds of a loop. `at` and `what` are for messages. */
/* Where none is, nothing is checked. */
bool any_round_is_active(const Reader *reader);
/* The exact value in each round, or NULL unless each active round has one. The others may get any.
 */
const Rational *values_of(Reader *reader, TermId term);
/* The exact value in each wanted round, or NULL unless each has one. The other rounds repeat one of
 * the values. */
const Rational *values_where(Reader *reader, TermId term, const bool *wanted);
/* A column with a copy of the values. */
TermId column_of_values(Reader *reader, const Rational *values);
/* Ends a message by saying which round it is about, or which row of a table and its line. It starts
 * with a space, and is empty outside loops. */
const char *in_round(Reader *reader, uint32_t round);
/* The term's value in each round, a small integer in each active one. */
const Rational *whole_numbers(Reader *reader, TermId term, const char *at, const char *what);
/* Fails unless the term is in [0, size) in each active round. Returns one that is in all rounds. */
TermId checked_index(Reader *reader, TermId index, size_t size, const char *at);
/* The unknown with that number, or the table's cell in that row, in each round. */
TermId unknown_numbered(Reader *reader, TermId number);
TermId cell_in_row(Reader *reader, const Rational *column, TermId row);
/* A column that counts from start + r * step in round r. */
TermId counting(Reader *reader, uint32_t start, uint32_t step);
/* The term as a column of exact numbers, if it varies with the round and has them in each active
 * one. */
TermId settled(Reader *reader, TermId term);

/* ---- blanks.c: templates */
noreturn void refuse_template(const Reader *reader);
bool is_blank(const Reader *reader, TermId term);
/* A blank for the row of a table that another blank picks. */
TermId blank_row(Reader *reader, const Table *table, TermId index);
/* For a row that is blank or is of a blank table. A column of one value stays a number. */
TermId blank_cell(Reader *reader, Meaning row, uint32_t column);
/* Reads the body once for each row. */
void read_blank_loop(Reader *reader, const Syntax *loop, Meaning row);
/* Fails unless the model is nonlinear, means the same as with its cells, and has only real bounds
 * for results. */
void check_template(const Reader *reader);

/* ---- truths.c: tests that are constant in each round */
Encloser *encloser_of(Reader *reader);
/* 1 or 0 for each round, or NULL unless the formula is known to be true or false in each active
 * one. */
const Rational *truths_of(Reader *reader, TermId formula);
/* The formula as an atom on a column, if it varies with the round and has such truths. */
TermId settled_formula(Reader *reader, TermId formula);

/* ---- declaration.c */
void read_definition(Reader *reader, const Syntax *syntax);
void read_param(Reader *reader, const Syntax *syntax);
void read_table(Reader *reader, const Syntax *syntax);
/* Where its number of rows is needed. */
void stop_if_pending(const Reader *reader, const Table *table);
Meaning read_unknown(Reader *reader, const Syntax *syntax);
void require_top_level(const Reader *reader, const Syntax *syntax, const char *what);
/* The path of a file that the present one names. */
const char *beside_source(Reader *reader, Text file);

/* ---- condition.c: where constraints go */
/* Requires the formula, under the conditions around it. */
void require(Reader *reader, TermId formula);
void read_if(Reader *reader, const Syntax *syntax);
void read_guard(Reader *reader, const Syntax *syntax);
void read_redundant(Reader *reader, const Syntax *syntax);
/* The statements hold unless the round is excused. */
void read_excusable(Reader *reader, const Syntax *statements, TermId excused);
void warn_once(Reader *reader, const char *at, const char *message);

/* ---- loop.c, series.c, claim.c and report.c */
/* What a loop or a sum runs over, in each round of the present body. */
typedef struct {
    Meaning variable; /* but for its term */
    TermId start;
    const Rational *starts, *stops;
} Counting;

Counting read_counting(Reader *reader, const Syntax *syntax);
/* Fails if there are more than `most`. */
uint32_t rounds_between(const Reader *reader, const Syntax *syntax, Rational start, Rational stop,
                        uint32_t most);
/* Enters a body that counts from `from` up to `to` in each round of the present one, and returns
 * the counter. If `muted` is set, it passes over the values that are true there. A loop that may
 * excuse rounds shares its body with no other, since a round holds or fails as a whole. */
TermId enter_loop(Reader *reader, const Syntax *syntax, const Rational *from, const Rational *to,
                  const bool *muted, bool may_excuse);
Meaning read_series(Reader *reader, const Syntax *syntax);
void read_report(Reader *reader, const Syntax *syntax);
/* Also takes a SYNTAX_TOLERATE. */
void read_loop(Reader *reader, const Syntax *whole);
void read_claim(Reader *reader, const Syntax *syntax);

/* ---- module.c */
void declare_module(Reader *reader, const Syntax *syntax);
void read_call(Reader *reader, const Syntax *call);
bool calls_function(const Reader *reader, const Syntax *call);
Meaning read_function_call(Reader *reader, const Syntax *call);
/* Reads the calls that have been put off. */
void read_gathered_calls(Reader *reader, bool clears_scratch);
/* Makes the model one instance of a module, with its ports as the only reported unknowns. */
void read_lone_instance(Reader *reader, const char *name);

/* ---- noise.c */
Meaning read_noise(Reader *reader, const Syntax *call);
void read_confidence(Reader *reader, const Syntax *syntax);
/* Returns `term`, which has been made of a table's column. */
TermId note_source(Reader *reader, const Rational *column, const Rational *rows, TermId term);
/* For a term whose values the reader looks at. */
void note_steering(Reader *reader, TermId term);

/* ---- noise_tests.c: once all is read, gives the noise its pools */
void pool_noise(Reader *reader);

/* ---- pairs.c: conditions on two rounds of a `tolerate` */
/* Whether the statement is marked as redundant, and calls `other`. */
bool is_pair_statement(const Reader *reader, const Syntax *syntax);
void read_pair_statement(Reader *reader, const Syntax *syntax);
Meaning read_other(Reader *reader, const Syntax *call);
/* Whether it is known not to differ between the rounds of any one run of the present body. */
bool is_same_in_run(const Reader *reader, TermId term);
/* The term as it is in another round of the present body. */
TermId in_other_round(const Reader *reader, TermId term);
/* Whether the present body is a `tolerate` under no other condition, so that a round holds unless
 * it is excused. */
bool has_pairs(const Reader *reader);
/* The formula is dropped unless `has_pairs`. */
void require_of_pairs(Reader *reader, TermId formula, bool is_symmetric);

/* ---- distances.c */
/* For a tolerated round whose statements have been read, and have made the images from `first` on.
 */
void derive_distances(Reader *reader, size_t first);

/* ---- guess.c */
void read_guess(Reader *reader, const Syntax *syntax);

/* ---- stays_positive.c */
void read_stays_positive(Reader *reader, const Syntax *call);

/* ---- statement.c and read_si.c */
void read_statement(Reader *reader, const Syntax *syntax);
/* A list of statements, in a scope of its own. */
void read_block(Reader *reader, const Syntax *block);
void read_use(Reader *reader, const Syntax *syntax);
