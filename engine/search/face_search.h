/* What the steps of `search_faces` share: stages.c orders them, and faces.c is the last. */
#pragma once

#include "engine/search/branch.h"
#include "engine/search/faces.h"
#include "engine/search/locate.h"

/* Values are of sign * the unknown, so further is greater. A face's number is its queue's. */
typedef struct {
    uint32_t variable;
    double sign;
    bool whole, is_sought;
    double floor[2]; /* how far the boxes reach that have been set aside; and the cells */
    double proved;   /* some solution is at least this far */
    double seen; /* and this far, give or take rounding, if a point that only nearly holds counts */
    double target; /* in this wave, only what lies beyond this is searched */
    double bound;  /* no solution lies beyond this */
    uint64_t boxes[2], turns;
    Patience with_cells; /* for finding further solutions in them */
} Face;

typedef struct {
    FaceGoal goal;
    Dispatcher *dispatcher;
    LoadedProblem *loaded;
    const Problem *problem;
    Arena *arena;
    uint64_t first_work; /* from which the budget counts */
    FaceResult result;
    ARRAY(Face) faces;             /* the two of an unknown are neighbours */
    size_t next_face[2], taken[2]; /* for boxes and for cells; the second counts those */
    uint64_t lead;                 /* of boxes over cells */
    bool has_hull, has_cells, cells_are_alone, boxes_have_ended;
    bool is_gaining[2], locating_gained; /* the second, when a limit ended that */
    uint64_t work_for_logic;             /* in one box */
    bool has_choices; /* that only a face's own search decides, so locating gains nothing */
} Search;

/* Of the solutions that it looks for. */
double margin_of(const Search *search);
void note_witness(Search *search, const Interval *found, bool proved);
/* Then the face has nothing to search in the box. */
bool is_within_target(const Search *search, const Face *face, const Interval *box);
/* False if a limit has cut it short. */
bool push_faces(Search *search, Means means, Race starts);

/* These three describe the last `push_faces`. */
double gap_left(const Search *search);
void find_tight(const Search *search, bool *is_tight);
/* Further work would narrow nothing, as far as one can tell. */
bool has_stalled(const Search *search);
