/* The text of a camera job. The statements for one match are written once, as a template in which
 * "@u" is the cell of column u, and "$" ends a name that each match needs its own of. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/camera_rows.h"

typedef struct {
    char text[400];
} Phrase;

__attribute__((format(printf, 1, 2))) static Phrase phrase(const char *format, ...) {
    Phrase result;
    va_list values;
    va_start(values, format);
    if (vsnprintf(result.text, sizeof result.text, format, values) >= (int)sizeof result.text)
        abort();
    va_end(values);
    return result;
}

/* It lasts until the end of the statement. */
#define TEXT(...) (phrase(__VA_ARGS__).text)

typedef struct {
    Family family;
    unsigned spelling;
    FILE *body;
    bool has_unknowns; /* of its own */
} Speller;

/* ---- What the spelling decides */

static void declare(Speller *speller, const char *type, const char *name) {
    fprintf(speller->body, "    %s %s$;\n", type, name);
    speller->has_unknowns = true;
}

static void define(Speller *speller, const char *name, const char *term) {
    const bool local = speller->spelling & LOCAL_UNKNOWNS;
    if (local) declare(speller, "real", name);
    fprintf(speller->body, "    %s%s$ = %s;\n", local ? "" : "let ", name, term);
}

static void define_quotient(Speller *speller, const char *name, const char *top,
                            const char *bottom) {
    if (!(speller->spelling & MULTIPLIED)) {
        define(speller, name, TEXT("(%s) / %s", top, bottom));
        return;
    }
    declare(speller, "real", name);
    fprintf(speller->body, "    %s$ * %s = %s;\n", name, bottom, top);
}

static void state_near(Speller *speller, const char *term, const char *centre, const char *error) {
    if (speller->spelling & WITH_ABS)
        fprintf(speller->body, "    abs(%s - %s) <= %s;\n", term, centre, error);
    else if (speller->spelling & WITH_INEQUALITIES)
        fprintf(speller->body, "    %s >= %s - %s;\n    %s <= %s + %s;\n", term, centre, error,
                term, centre, error);
    else
        fprintf(speller->body, "    %s = %s +/- %s;\n", term, centre, error);
}

/* top / bottom is near the centre. The bottom is positive. */
static void state_ratio(Speller *speller, const char *top, const char *bottom, const char *centre) {
    if (!(speller->spelling & MULTIPLIED))
        state_near(speller, TEXT("(%s) / %s", top, bottom), centre, "error");
    else if (speller->spelling & (WITH_ABS | WITH_INEQUALITIES))
        state_near(speller, top, TEXT("(%s) * %s", centre, bottom), TEXT("error * %s", bottom));
    else
        fprintf(speller->body, "    %s = (%s +/- error) * %s;\n", top, centre, bottom);
}

/* A term for the true value of a cell, to be used once. */
static Phrase uncertain(Speller *speller, const char *column, const char *error) {
    if (!(speller->spelling & (WITH_ABS | WITH_INEQUALITIES)))
        return phrase("(@%s +/- %s)", column, error);
    declare(speller, "real", column);
    state_near(speller, TEXT("%s$", column), TEXT("@%s", column), error);
    return phrase("%s$", column);
}

/* "(u, v)" without its brackets. */
static Phrase uncertain_pixel(Speller *speller) {
    const Phrase u = uncertain(speller, "u", "error"), v = uncertain(speller, "v", "error");
    return phrase("%s, %s", u.text, v.text);
}

static Phrase uncertain_point(Speller *speller, const char columns[3], const char *error) {
    Phrase fields[3];
    for (size_t i = 0; i < 3; i++) fields[i] = uncertain(speller, TEXT("%c", columns[i]), error);
    return phrase("point(%s, %s, %s)", fields[0].text, fields[1].text, fields[2].text);
}

/* ---- Geometry, typed out */

/* Defines NAMEx, NAMEy and NAMEz as the point's image under the pose, or its rotation alone. */
static void define_image(Speller *speller, const char *name, const char *pose, const char *point,
                         bool shifted) {
    fprintf(speller->body, "    let %s_of$ = %s;\n", name, point);
    const Phrase p = phrase("%s_of$", name);
    for (size_t i = 0; i < 3; i++) {
        const char a = "xyz"[i], b = "yzx"[i], c = "zxy"[i];
        const Phrase w = phrase("%s.qw", pose), qa = phrase("%s.q%c", pose, a),
                     qb = phrase("%s.q%c", pose, b), qc = phrase("%s.q%c", pose, c);
        define(speller, TEXT("%s%c", name, a),
               TEXT("(1 - 2 * (%s^2 + %s^2)) * %s.%c + 2 * (%s * %s - %s * %s) * %s.%c + "
                    "2 * (%s * %s + %s * %s) * %s.%c%s",
                    qb.text, qc.text, p.text, a, qa.text, qb.text, w.text, qc.text, p.text, b,
                    qa.text, qc.text, w.text, qb.text, p.text, c,
                    shifted ? TEXT(" + %s.t%c", pose, a) : ""));
    }
}

/* Defines NAMEw, NAMEx, NAMEy and NAMEz as the product of two poses' quaternions. */
static void define_product(Speller *speller, const char *name, const char *a, const char *b) {
    define(speller, TEXT("%sw", name),
           TEXT("%s.qw * %s.qw - %s.qx * %s.qx - %s.qy * %s.qy - %s.qz * %s.qz", a, b, a, b, a, b,
                a, b));
    for (size_t i = 0; i < 3; i++) {
        const char x = "xyz"[i], y = "yzx"[i], z = "zxy"[i];
        define(speller, TEXT("%s%c", name, x),
               TEXT("%s.qw * %s.q%c + %s.q%c * %s.qw + %s.q%c * %s.q%c - %s.q%c * %s.q%c", a, b, x,
                    a, x, b, a, y, b, z, a, z, b, y));
    }
}

/* ---- One match of each family */

static void spell_pinhole(Speller *speller, const char *pose, const char *point) {
    if (speller->spelling & TYPED_OUT) {
        define_image(speller, "e", pose, point, true);
        fputs("    ez$ > 0;\n", speller->body);
        state_ratio(speller, "fx * ex$", "ez$", "(@u - cx)");
        state_ratio(speller, "fy * ey$", "ez$", "(@v - cy)");
    } else if (speller->spelling & LOCAL_UNKNOWNS) {
        declare(speller, "point", "e");
        fprintf(speller->body, "    tp(%s, %s, e$);\n", pose, point);
        fprintf(speller->body, "    projects(e$, %s, fx, fy, cx, cy);\n",
                uncertain_pixel(speller).text);
    } else {
        fprintf(speller->body, "    sees(%s, %s, %s, fx, fy, cx, cy);\n", pose, point,
                uncertain_pixel(speller).text);
    }
}

/* The modules stop at the lens's first fold. What is typed out stops at a field of view, which
 * comes before the fold and after all that the pixels can have seen. */
static void type_out_lens(Speller *speller, const char *point) {
    define_image(speller, "e", "m", point, true);
    fputs("    ez$ > 0;\n", speller->body);
    define_quotient(speller, "x", "ex$", "ez$");
    define_quotient(speller, "y", "ey$", "ez$");
    define(speller, "s", "x$^2 + y$^2");
    fprintf(speller->body, "    s$ <= %d;\n", speller->family == JOB_FISHEYE ? 9 : 1);
    const char *polynomial = "1 + s$ * (k1 + s$ * (k2 + s$ * k3))";
    if (speller->family == JOB_FISHEYE) {
        define(speller, "a", "atan(sqrt(s$))");
        define_quotient(speller, "scale",
                        "a$ * (1 + a$^2 * (k1 + a$^2 * (k2 + a$^2 * (k3 + a$^2 * k4))))",
                        "sqrt(s$)");
        fputs("    s$ > 0;\n", speller->body);
        state_near(speller, "fx * x$ * scale$ + cx", "@u", "error");
        state_near(speller, "fy * y$ * scale$ + cy", "@v", "error");
        return;
    }
    if (speller->family == JOB_RATIONAL_LENS)
        define_quotient(speller, "scale", polynomial, "(1 + s$ * (k4 + s$ * (k5 + s$ * k6)))");
    else
        define(speller, "scale", polynomial);
    state_near(speller, "fx * (x$ * scale$ + 2 * p1 * x$ * y$ + p2 * (s$ + 2 * x$^2)) + cx", "@u",
               "error");
    state_near(speller, "fy * (y$ * scale$ + p1 * (s$ + 2 * y$^2) + 2 * p2 * x$ * y$) + cy", "@v",
               "error");
}

/* Their names, in the order of the module's ports and of FamilyFacts; NULL without a lens. */
static const char *coefficients_of(Family family) {
    return family == JOB_LENS || family == JOB_FOLDING_LENS ? "k1, k2, p1, p2, k3"
           : family == JOB_RATIONAL_LENS                    ? "k1, k2, p1, p2, k3, k4, k5, k6"
           : family == JOB_FISHEYE                          ? "k1, k2, k3, k4"
                                                            : NULL;
}

static void spell_lens(Speller *speller, const char *point) {
    if (speller->spelling & TYPED_OUT) {
        type_out_lens(speller, point);
        return;
    }
    fprintf(speller->body, "    %s(m, %s, %s, fx, fy, cx, cy, %s);\n",
            speller->family == JOB_RATIONAL_LENS ? "sees_rational"
            : speller->family == JOB_FISHEYE     ? "sees_fisheye"
                                                 : "sees_distorted",
            point, uncertain_pixel(speller).text, coefficients_of(speller->family));
}

static void spell_homography(Speller *speller) {
    const char *const across = "h11 * @x + h12 * @y + h13", *const down =
                                                                "h21 * @x + h22 * @y + h23";
    define(speller, "w", "h31 * @x + h32 * @y + 1");
    if (!(speller->spelling & TYPED_OUT)) {
        fprintf(speller->body, "    projects(point(%s, %s, w$), %s, 1, 1, 0, 0);\n", across, down,
                uncertain_pixel(speller).text);
        return;
    }
    /* A quotient goes without saying so, as users leave it. */
    if (speller->spelling & MULTIPLIED) fputs("    w$ > 0;\n", speller->body);
    state_ratio(speller, across, "w$", "@u");
    state_ratio(speller, down, "w$", "@v");
}

static void spell_box(Speller *speller) {
    if (speller->spelling & TYPED_OUT) {
        define_image(speller, "e", "m", "point(@x, @y, @z)", true);
        for (size_t i = 0; i < 3; i++)
            state_near(speller, TEXT("e%c$", "xyz"[i]), TEXT("@%c", "uvw"[i]), "error");
    } else {
        fprintf(speller->body, "    tp(m, point(@x, @y, @z), %s);\n",
                uncertain_point(speller, "uvw", "error").text);
    }
}

static void spell_ball(Speller *speller) {
    if (speller->spelling & TYPED_OUT) {
        define_image(speller, "e", "m", "point(@x, @y, @z)", true);
        define(speller, "s", "(ex$ - @u)^2 + (ey$ - @v)^2 + (ez$ - @w)^2");
        fputs(speller->spelling & MULTIPLIED ? "    s$ <= error^2;\n" : "    sqrt(s$) <= error;\n",
              speller->body);
    } else {
        declare(speller, "point", "e");
        fputs("    tp(m, point(@x, @y, @z), e$);\n    pp(e$, point(@u, @v, @w), error);\n",
              speller->body);
    }
}

static void spell_hand_eye(Speller *speller) {
    static const char *const fields[] = {"qw", "qx", "qy", "qz", "tx", "ty", "tz"};
    fputs("    let a$ = pose(@aw, @ax, @ay, @az, @atx, @aty, @atz);\n"
          "    let b$ = pose(@bw, @bx, @by, @bz, @btx, @bty, @btz);\n",
          speller->body);
    const bool typed_out = speller->spelling & TYPED_OUT;
    if (typed_out) {
        define_product(speller, "lq", "a$", "m");
        define_product(speller, "rq", "m", "b$");
        define_image(speller, "lt", "a$", "point(m.tx, m.ty, m.tz)", true);
        define_image(speller, "rt", "m", "point(b$.tx, b$.ty, b$.tz)", true);
    } else {
        declare(speller, "pose", "left");
        declare(speller, "pose", "right");
        fputs("    tt(a$, m, left$);\n    tt(m, b$, right$);\n", speller->body);
    }
    for (size_t i = 0; i < 7; i++) {
        const char *error = i < 4 ? "turn_error" : "error";
        const Phrase left = phrase(typed_out ? "l%s$" : "left$.%s", fields[i]),
                     right = phrase(typed_out ? "r%s$" : "right$.%s", fields[i]);
        if (speller->spelling & (TYPED_OUT | WITH_ABS | WITH_INEQUALITIES))
            state_near(speller, left.text, right.text, error);
        else
            fprintf(speller->body, "    ss(%s, %s, %s);\n", left.text, right.text, error);
    }
}

/* The others rule out the three false motions by limits. */
static bool calls_two_views(unsigned spelling) {
    return !(spelling & (TYPED_OUT | LOCAL_UNKNOWNS));
}

static void spell_two_views(Speller *speller) {
    for (const char *view = "ab"; *view; view++) {
        const Phrase u = uncertain(speller, TEXT("u%c", *view), "error"),
                     v = uncertain(speller, TEXT("v%c", *view), "error");
        fprintf(speller->body,
                speller->spelling & MULTIPLIED
                    ? "    let %c$ = point((%s - cx) * fy, (%s - cy) * fx, fx * fy);\n"
                    : "    let %c$ = point((%s - cx) / fx, (%s - cy) / fy, 1);\n",
                *view, u.text, v.text);
    }
    if (!(speller->spelling & TYPED_OUT)) {
        fprintf(speller->body, "    %s(m, a$, b$);\n",
                calls_two_views(speller->spelling) ? "two_views" : "epipolar");
        return;
    }
    define_image(speller, "e", "m", "a$", false);
    fputs("    b$.x * (m.ty * ez$ - m.tz * ey$) + b$.y * (m.tz * ex$ - m.tx * ez$) + "
          "b$.z * (m.tx * ey$ - m.ty * ex$) = 0;\n",
          speller->body);
}

static void spell_match(Speller *speller) {
    const char *const spatial = "point(@x, @y, @z)", *const planar = "point(@x, @y, 0)";
    switch (speller->family) {
    case JOB_BOARD:
    case JOB_MARKER: spell_pinhole(speller, "m", planar); break;
    case JOB_LENS:
    case JOB_RATIONAL_LENS:
    case JOB_FISHEYE: spell_lens(speller, spatial); break;
    case JOB_FOLDING_LENS: spell_lens(speller, planar); break;
    case JOB_UNCERTAIN_MAP:
        spell_pinhole(speller, "m", uncertain_point(speller, "xyz", "map_error").text);
        break;
    case JOB_HOMOGRAPHY: spell_homography(speller); break;
    case JOB_TRIANGULATION:
        fputs("    let camera$ = pose(@qw, @qx, @qy, @qz, @tx, @ty, @tz);\n", speller->body);
        spell_pinhole(speller, "camera$", "p[@track]");
        break;
    case JOB_REGISTER_BOX: spell_box(speller); break;
    case JOB_REGISTER_BALL: spell_ball(speller); break;
    case JOB_HAND_EYE: spell_hand_eye(speller); break;
    case JOB_TWO_VIEWS: spell_two_views(speller); break;
    case JOB_INTRINSICS: spell_pinhole(speller, "view[@view]", planar); break;
    default: spell_pinhole(speller, "m", spatial);
    }
}

/* ---- The whole model */

static void write_constants(FILE *model, Family family) {
    fprintf(model, "use vision;\nconst error = %Lg;\n", family_facts[family].error);
    if (family == JOB_UNCERTAIN_MAP) fprintf(model, "const map_error = %Lg;\n", MAP_ERROR);
    if (family == JOB_HAND_EYE) fprintf(model, "const turn_error = %Lg;\n", QUATERNION_ERROR);
    if (family == JOB_INTRINSICS) {
        fputs("real fx in [300, 1000], fy in [300, 1000], cx in [200, 440], cy in [140, 340];\n",
              model);
        return;
    }
    fprintf(model, "const cx = %Lg, cy = %Lg;\n", CAMERA_CX, CAMERA_CY);
    if (family == JOB_FOCAL)
        fputs("real f in [200, 3000];\nlet fx = f, fy = f;\n", model);
    else
        fprintf(model, "const fx = %Lg, fy = %Lg;\n", CAMERA_FX, CAMERA_FY);
    const char *names = coefficients_of(family);
    for (size_t i = 0; names && 4 * i < strlen(names); i++)
        fprintf(model, "const %.2s = %Lg;\n", &names[4 * i], family_facts[family].lens[i]);
}

static void write_limits(FILE *model, const char *pose, Family family) {
    const Real reach = family_facts[family].reach;
    const bool planar = !strchr(family_facts[family].columns, 'z');
    for (const char *axis = "xyz"; *axis; axis++)
        fprintf(model, "%s.t%c in [%Lg, %Lg];\n", pose, *axis, planar && *axis == 'z' ? 1 : -reach,
                reach);
}

static void write_unknowns(FILE *model, CameraJob job) {
    switch (job.family) {
    case JOB_HOMOGRAPHY:
        fputs("real h11 in [-10, 10], h12 in [-10, 10], h13 in [-2000, 2000];\n"
              "real h21 in [-10, 10], h22 in [-10, 10], h23 in [-2000, 2000];\n"
              "real h31 in [-0.01, 0.01], h32 in [-0.01, 0.01];\n",
              model);
        break;
    case JOB_TRIANGULATION: fprintf(model, "point p[%d] in [-100, 100];\n", TRACKS); break;
    case JOB_INTRINSICS:
        fprintf(model, "pose view[%d];\n", VIEWS);
        for (int i = 0; i < VIEWS; i++) write_limits(model, TEXT("view[%d]", i), job.family);
        break;
    case JOB_TWO_VIEWS:
        fputs("pose m;\n", model);
        if (!calls_two_views(job.spelling))
            fputs("m.tx^2 + m.ty^2 + m.tz^2 = 1;\nm.qw >= 0.8;\nm.tx <= 0;\n", model);
        break;
    default: fputs("pose m;\n", model), write_limits(model, "m", job.family);
    }
}

static size_t column_named(const char *columns, const char *name, size_t length) {
    size_t column = 0;
    for (; strcspn(columns, ",") != length || strncmp(columns, name, length) != 0; column++)
        columns = strchr(columns, ',') + 1;
    return column;
}

/* Fills the template in for one row, or for a loop over them all if there is none. */
static void write_body(FILE *model, const char *body, const char *columns, const MatchRow *row,
                       unsigned index) {
    for (const char *at = body; *at; at++) {
        if (*at == '$') {
            if (row) fprintf(model, "_%u", index);
        } else if (*at != '@') {
            fputc(*at, model);
        } else if (!row) {
            fputs("row.", model);
        } else {
            const size_t length = strspn(at + 1, "abcdefghijklmnopqrstuvwxyz");
            fprintf(model, REAL_FORMAT, row->cells[column_named(columns, at + 1, length)]);
            at += length;
        }
    }
}

static unsigned row_count(CameraJob job) {
    return job.matches && job.family != JOB_MARKER ? job.matches : family_facts[job.family].matches;
}

/* The stride is a prime above any count, so that each row comes once. */
static MatchRow row_at(CameraJob job, unsigned place) {
    const uint64_t stride = job.spelling & REORDERED ? UINT64_C(2654435761) : 1;
    const uint64_t count = row_count(job);
    return match_row(job, (unsigned)(stride == 1 ? place : (count - place) * stride % count));
}

static bool write_model(FILE *model, CameraJob job) {
    char *body;
    size_t length;
    Speller speller = {job.family, job.spelling, open_memstream(&body, &length), false};
    if (!speller.body) return false;
    spell_match(&speller);
    if (fclose(speller.body)) return false;

    write_constants(model, job.family);
    write_unknowns(model, job);
    if (!(job.spelling & WRITTEN_OUT)) {
        fputs("table matches = \"matches.csv\";\nfor row in matches {\n", model);
        write_body(model, body, NULL, NULL, 0);
        fputs("}\n", model);
    }
    /* A block keeps a match's own unknowns from being reported. */
    for (unsigned i = 0; job.spelling & WRITTEN_OUT && i < row_count(job); i++) {
        const MatchRow row = row_at(job, i);
        if (speller.has_unknowns) fputs("if true {\n", model);
        write_body(model, body, family_facts[job.family].columns, &row, i);
        if (speller.has_unknowns) fputs("}\n", model);
    }
    free(body);
    return true;
}

static void write_table(FILE *table, CameraJob job) {
    const char *columns = family_facts[job.family].columns;
    fprintf(table, "%s\n", columns);
    for (unsigned i = 0; i < row_count(job); i++) {
        const MatchRow row = row_at(job, i);
        const Real *cell = row.cells;
        for (const char *comma = columns; (comma = strchr(comma, ',')); comma++)
            fprintf(table, REAL_FORMAT ",", *cell++);
        fprintf(table, REAL_FORMAT "\n", *cell);
    }
}

bool write_camera_job(CameraJob job, const char *model_path, const char *table_path,
                      Planted *truth) {
    if (truth) *truth = planted_in(job);
    FILE *model = fopen(model_path, "w"), *table = fopen(table_path, "w");
    const bool spelled = model && table && write_model(model, job);
    if (spelled) write_table(table, job);
    const bool model_written = model && !fclose(model);
    return table && !fclose(table) && model_written && spelled;
}
