/* The readers' entry points. Every format lands in the same model. */
#pragma once

#include "compiler/model/model.h"

/* name=value, from outside the model. */
typedef struct {
    const char *name, *value;
} Override;

typedef ARRAY(Override) Overrides;

/* The same each time that a model is read. */
typedef struct {
    size_t source, offset;
} Place;

typedef struct {
    const char *name;
    const struct Table *table;
} GivenTable;

typedef ARRAY(GivenTable) GivenTables;

/* The files that a model names. They are read once, so that it is the same each time it is
 * compiled. */
typedef struct {
    Arena *arena; /* NULL once no more may be added */
    ARRAY(Source) sources;
} Files;

/* A cell that a template takes as a param. Its row is either fixed, or is the value of the earlier
 * blank `index`; the other of the two is NONE. With no column, it is the row's number itself. */
typedef struct {
    uint32_t table; /* its place among the given ones */
    uint32_t column, row, index;
} Blank;

typedef struct {
    Arena *arena;
    ARRAY(Blank) all; /* one for each param */
} Blanks;

/* A guard must not see bounds that rest on a hypothesis. So a proof first watches the guards of the
 * model as it is, and then switches them by hand. Either way, each round of each guard gets a bool,
 * its flag. */
typedef enum {
    GUARDS_AS_WRITTEN,
    /* Once the bool just before the first flag is set, each flag is set if its test holds. */
    GUARDS_WATCHED,
    /* There are no tests. The statements hold where their flag does. */
    GUARDS_SWITCHED
} GuardUse;

typedef struct {
    Files *files;             /* may be NULL */
    Overrides consts, tables; /* of two with one name, the later counts */
    GivenTables given;        /* they come before any file */
    const char *encoding;     /* of the tables' files; NULL for UTF-8 */
    unsigned threads;         /* 0 leaves it to OpenMP */
    const char *lone_module;  /* if set, the model is one instance of this module */
    /* For finding a conflict. Each statement that constrains has its Place interned in
     * `statements`, if that is set; its constraints are left out if its Place is in `muted`. */
    Interner *statements;
    const Interner *muted;
    /* For finding a conflict among rows. Each table is added to `tables_read`, and loops pass over
     * the muted rows. Rows are numbered through all the tables. */
    GivenTables *tables_read;
    const bool *muted_rows;
    /* For proving. The model's solutions become those in which this claim, from 1, is false or is
     * undefined. Zero leaves the claims out, and so does a number past the last. */
    size_t doubted;
    double work_for_doubt;
    bool doubt_definedness;
    GuardUse guards;
    uint32_t
        report_group; /* from 1: the reports that equal their terms; guards are then left out */
    bool reads_only_tables; /* and passes over all other statements */
    /* A table without a file is then pending. Reading ends with STOPPED where such rows matter. */
    bool only_checks;
    Blanks *blanks; /* if set, the model is read as a template; see si/blanks.c */
} ReadOptions;

/* The ending of the source's name chooses the format. The source must last as long as the model,
 * and have a zero byte after its text. */
void read_model(Model *model, Source source, const ReadOptions *options);

void read_si(Model *model, Source source, const ReadOptions *options);
void read_minibex(Model *model, Source source, const ReadOptions *options);
void read_smtlib(Model *model, Source source, const ReadOptions *options);
void read_dimacs(Model *model, Source source, const ReadOptions *options);

/* Adds the flags to a model that has been read. */
void flag_guards(Model *model, GuardUse use);

/* `at` is in one of the model's sources. */
Place place_at(const Model *model, const char *at);

/* ---- For the readers */

/* Lists the statement that starts at `at`, and says whether to leave its constraints out. */
bool statement_is_muted(Model *model, const ReadOptions *options, const char *at);
/* A part of the model, or a table. Both fail at `at` if the file cannot be read. */
Source named_file(Model *model, const ReadOptions *options, const char *path, const char *at);
Source named_table(Model *model, const ReadOptions *options, const char *path, const char *at);
/* The value that replaces the name's, or NULL. */
const char *find_override(const Overrides *overrides, Text name);
/* Makes that value of a const a source of the model, so that messages can point into it. */
Text add_override_source(Model *model, Text name, const char *value);
/* Passes over spaces and comments as C has them; and with `hashes`, as the shell does. */
const char *skip_comments(const Model *model, const char *at, const char *end, bool hashes);
/* The end of the decimal number at `at`, which is `at` if there is none. */
const char *scan_number(const Model *model, const char *at, const char *end);
/* Fails unless each override names one of the `declared`, which the message calls a `what`. */
void check_overrides(const Model *model, const Overrides *overrides, const Text *declared,
                     size_t count, const char *what);
/* Fails unless each table that the options give names one of the `declared`. */
void check_given_tables(Model *model, const ReadOptions *options, const Text *declared,
                        size_t count);
