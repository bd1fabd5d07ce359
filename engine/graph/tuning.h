/* The search's tuning constants, each with what it trades. None affects soundness. A change is
 * judged by `make bench`, whose poses, systems and outliers are what these values suit.
 *
 * Work is counted in units of very roughly a nanosecond. A gain is the largest share of its width
 * that a step takes off any unknown. */
#pragma once

// clang-format off

/* ---- Sizes past which a method is left out or a search ends */

#define MOST_SYSTEM_UNKNOWNS  2000        /* in a component; dense matrices then cost more than they find */
#define MOST_SYSTEM_NODES     400000      /* in a component's constraints; each needs derivatives */
#define MOST_LP_CELLS         (1 << 20)   /* in a tableau; a larger one is slower than branching */
#define MOST_NEWTON_CELLS     (1 << 22)   /* in each of Newton's four matrices */
#define MOST_COUNTER_CLAUSES  200000      /* for one count of bools; the network counts the rest */
#define MOST_OPEN_BYTES       (128 << 20) /* of open boxes; an array of them may take twice that */
#define MOST_RESULT_BYTES     (256 << 20) /* of listed solutions; more are replaced by their hull */
#define MOST_ROOTS            200000      /* boxes that `solve` finds */
#define MOST_BOUNDS_IF_INCOMPLETE 20000   /* in the boxes of a list that is not complete */
#define MOST_PROBLEMS_KEPT    64          /* between the rows of a batch; more are built again for each */

/* ---- Gains for which a step is repeated. Smaller ones narrow more and branch less. */

#define GAIN_TO_RELAX         1e-3 /* at `--level relax`, where nothing follows */
#define GAIN_AT_ROOT          0.01 /* on the first box, since every later box profits */
#define GAIN_AT_LIFTED_ROOT   0.5  /* the same where boxes are then split once for all faces */
#define GAIN_OF_VOTE_AT_ROOT  0.1  /* voting there, which relaxes once for each group */
#define GAIN_IN_BRANCH        0.2  /* on the boxes of a face or a witness, and a choice of atoms */
#define GAIN_IN_PICTURE       0.3  /* on a picture's boxes, most of which are split anyway */
#define GAIN_OF_STEP          0.1  /* of Newton's method, while listing roots */
#define GAIN_OF_RELAXING      0.05 /* of one LP, there */
#define GAIN_BEFORE_RELAXING  0.4  /* of the cheaper methods together, there */
#define GAIN_OF_PRUNING       0.3  /* of the whole relaxation, there */
#define GAIN_OF_SHAVING       0.25 /* for going on to the next variables, and for shaving the same box again */
#define GAIN_OF_POLISHING     0.01 /* of Newton's method on a root that is isolated */
#define GAIN_OF_ONE_END       0.05 /* the share of a step's least gain that one LP must promise */
#define SEARCH_THRESHOLD      0.05 /* of propagation; the relaxation does better with the time */
#define PRUNING_THRESHOLD     0.3  /* the same while listing roots, where shaving does */
#define FLAT_PRODUCT          0.06 /* its factors' widths multiplied, over its own, below which it has one row there */
#define FLAT_CURVE            0.3  /* the same for half the second derivative times the operand's width squared */
#define MOST_REPEATS          100  /* of a sequence of steps, however much it gains */
#define MOST_THEORY_REPEATS   30   /* of the relaxation, on one choice of atoms */

/* ---- Lifting. Each product is a column of every linear program, and each family has programs to write. */

#define FEWEST_ROUNDS         4    /* in a family; fewer are as cheap written out, and can be split */
#define MOST_FAMILIES         512  /* in a component; with more, the rounds share too little */
#define MOST_IN_ROUND         64   /* constraints, and own unknowns, which are the bits of a word */
#define MOST_NODES_IN_ROUND   4000 /* a polynomial's terms are found by looking through them all */
#define MOST_USES_OF_DIVISOR  8    /* that puts written-out constraints into one round */
#define MOST_DEGREE           4    /* of a product of columns */
#define MOST_NEW_PRODUCTS     32   /* from multiplying two sums out; otherwise they are linearised */
#define MOST_TERMS_SQUARED    2    /* the same for a square, where tangents keep more of its convexity */
#define MOST_DEPTH_OF_SUM     10   /* to which a draft's terms are searched, along every path */
#define MOST_PAIRS            18    /* of a round's constraints that are combined */
#define FEW_SHARED_UNKNOWNS   5    /* with which splitting and propagating the rounds may do what their rows cannot */
#define WORK_FOR_LIFTED_TRY   100000000  /* before that is tried */
#define WORK_FOR_PLAIN_TRY    1000000000 /* and for it */
#define FEWEST_IN_PART        3    /* unknowns that set a family apart, to be bounded by itself first */
#define GAP_OF_PART           0.5  /* to which it is; the whole does the rest better */
#define WORK_FOR_PARTS        4500000000 /* together, at most */
#define ROUNDS_IN_SAMPLE      64   /* of a family, in a part */
#define MOST_LINEAR_ROUNDS    1024 /* without a sample; their rows are only looked through */
#define MOST_ROWS_AT_ONCE     6    /* that are generated at one point; more are mostly idle at the next */
#define MOST_GENERATIONS      60   /* for one bound; stopping sooner only leaves it weaker */
#define FAR_OUT               1e6  /* times its size, where rows are generated for a column that nothing bounds yet */
#define MOST_COLUMNS_UNBOUNDED 64  /* of a linear program that bounds one side of an unbounded set, at a square cost for each */
#define LEAST_VIOLATION       0.1  /* of a generated row: a share of its reach, times the least gain of an end */
#define LEAST_DEPTH_OF_CUT    0.01 /* the same share for a tangent to a convex constraint, which costs a run */
#define WEIGHT_OF_ROUNDS      1    /* in choosing what to split, where another constraint has 1 */
#define LOSS_OF_EXACT_ROW     1e-3 /* by a variable that it is linear in, as a share of its smear */
#define LOSS_OF_OTHER_ROW     0.1
#define GAIN_IN_ROUND         0.1  /* for narrowing a round's own unknowns again */
#define MOST_PASSES_IN_ROUND  8    /* of that, on one box */
#define FINE_ENOUGH           3    /* times its range that a curved constraint may span, on a cell */
#define MOST_CELLS_IN_ROUND   64   /* of its paving, and generations of them */

/* ---- Sifting. Work is for each group of 32 rounds, where it does not say otherwise. */

#define MOST_AXES             32    /* of a box that are linearised; further variables count as ranges */
#define MOST_AXES_SIFTED_ALONE 9    /* with more, cells are too many, and voting has to help */
#define ROUNDS_FOR_FRAME      12    /* of a family, about, whose rows choose the slant */
#define SENSITIVITY_FAR       1e-5  /* of the rows to each variable, at least; see slanted.h */
#define SENSITIVITY_NEAR      3e-4  /* the same near the solutions, where a box may be a sliver */
#define MOST_LEVELS           128   /* of halving */
#define MOST_THINNINGS           8     /* of rows that are thinned out for a cell, one within the other */
#define MOST_AXES_THINNED     12    /* each is a copy of the rates */
#define FEWEST_THINNED        256   /* rows; with fewer, a halving's other costs outweigh them */
#define MOST_OF_THINNED       0.75  /* the share of the rows that is left, for it to pay */
#define LEVELS_FOR_THINNING   4     /* between two thinnings */
#define PARTS_FOR_THINNING    40    /* that a cell is expected to be halved into */
#define FINEST_OF_SLACK       3     /* a cell is not split once a row changes by less than this times its slack */
#define BLUNT_SLACK           0.025 /* of a row's change, past which no solution is sought in the box */
#define NEAR_WITH_SPARE       2     /* as NEAR_SOLUTIONS, where rounds may yet be proved wrong */
#define SHRINK_OF_PASS        0.55  /* of that, in each further pass, which costs about twice the last */
#define FURTHEST_FOR_PASSES   100   /* of that, at which they start */
#define NEAREST_BY_SIFTING    1e-4  /* that it comes to */
#define MOST_SIFTS_AT_ONCE    8     /* in those passes, where one may waste what another finds */
#define MOST_BOXES_COUNTED    200000 /* as MOST_BOXES_LOCATED, where rounds are tolerated */
#define FURTHEST_CUBE         1e12  /* the first limit that is tried for a variable that has none */
#define SHRINK_OF_CUBE        0.01  /* from each that holds to the next */
#define WORK_FOR_FAR_SIFT     100000 /* on one side of that */
#define WORK_FOR_SIFT         200000 /* on one box; then splitting the box does better */
#define WORK_FOR_FOCUSED_SIFT 100000000 /* the same in all, near the solutions, where splitting does little */
#define WORK_FOR_NAMING       10000000 /* on all boxes together, to prove rounds wrong */

/* ---- Clusters, and objectives that are tried in steps */

#define FINEST_SEPARATION     0.03  /* of a cluster's width; a narrower space between solutions may be missed */
#define PLANES_AT_ONCE        16    /* between two looks at the budget */
#define MOST_CLUSTERS         1000
#define WORK_FOR_SLICE        200000000 /* to show that a plane has no solution */
#define FIRST_PROBE           0.016 /* of an objective's range, the first stretch that is tried */
#define MOST_DOUBLINGS        12    /* of that, where the range has no end */
#define WORK_FOR_PROBE        5000000000 /* for one of those, until it has a solution */
#define WORK_AFTER_PROBE      300000000  /* for one that has; then a shorter one does better */

/* ---- Large sparse components. A gain is here the mean over the variables. */

#define HALF_WORTH_SPLITTING 96
#define WORK_OF_BOX_CUBED 10
#define SHARE_FOR_OWN 0.75
#define OWN_AT_ONCE 12
#define OFF_CENTRE 0.0123
#define SMALLEST_NEIGHBOURHOOD 48    /* variables */
#define LARGEST_NEIGHBOURHOOD 384   /* whose tableau still fits a processor's cache */
#define SHARE_OF_CORE         0.4   /* of those; the rest is the margin that makes its bounds tight */
#define MOST_LINKS_FOLLOWED   256   /* of one variable */
#define MOST_LINKS_OF_VARIABLE 6    /* in a neighbourhood, on average */
#define ENOUGH_OF_LOCAL_BOUND 0.01  /* half widths, by which it may be short of the linear program's */
#define NEAR_LOCAL_BOUND      0.02  /* half widths, that it has to promise */
#define GAIN_TO_WAKE          0.02  /* a neighbourhood that has gained that much itself */
#define MOST_GAIN_TO_WAKE     0.15  /* one that has not, several times */
#define GAIN_OF_SIZE          0.04  /* for trying neighbourhoods twice as large */
#define WORK_OF_NEIGHBOURHOOD 300000 /* about, of the smallest, in deciding on threads */
#define COST_OF_SIZE          5     /* how many times longer a round then takes */
#define WORK_FOR_ANY_SIZE     300000000 /* until which larger ones are tried whatever they gain */
#define CONSTRAINTS_OF_BUDGET 4000  /* with more, the budget grows in proportion */
#define SHARE_FOR_EXISTENCE   0.3   /* of it, that the neighbourhoods leave */
#define MOST_ALWAYS_SEARCHED  128   /* reported unknowns, even where the relaxation does not fit */
#define LAVISH_BUDGET         1e10  /* with which more are; twice the default */
#define NEIGHBOURHOODS_AT_ONCE 256  /* between two looks at the budget */

#define UNIT_OF_RESIDUAL      0.01  /* of an atom without a width, in its reach over the bounds */
#define MISS_OF_EQUATION      1e-5  /* units, that Newton's method is left to make up */
#define WEIGHT_WITHIN_RANGE   0.01  /* of a residual in the step, times its margin */
#define DAMPING_OF_FIT        1e-6
#define MOST_STEPS_OF_FIT     40    /* for one narrowing of the ranges */
#define MOST_HALVINGS_OF_STEP 10
#define LEAST_LEFT_OF_COST    0.97  /* by a step, after which the ranges are widened */
#define MOST_ENTRIES_OF_VARIABLE 200 /* in the normal equations, on average, with repeats */
#define FEWEST_ITERATIONS     50    /* of conjugate gradients, that must cost under half a factorisation for them to be tried */
#define LEFT_OF_ITERATION     1e-8  /* of the squared residual, at which they end; the next step makes up the rest */
#define EQUATIONS_IN_BATCH    16    /* of the proof */

#define FEWEST_ADDED_AS_DATA  32    /* unknowns of a live network; with fewer, the search bounds them all */

/* ---- Shaving and voting */

#define SLICES                8    /* of a variable; more cut finer, and fewer variables fit the lanes */
#define CYCLES_FOR_SLICE      4    /* of propagation; later cycles seldom refute one */
#define NARROWEST_SHAVED      0.02 /* times the widest variable, each relative to its size */
#define MOST_GROUPS           65   /* that vote; more are too small to say anything */
#define FEWEST_IN_GROUP       4    /* lifted rounds, where sifting is the alternative */
#define IDLE_DEALS_AT_ROOT    3    /* that gain nothing, after which voting tries once more */

/* ---- Logic and integers */

#define FEWEST_CHOICES        3         /* open disjunctions for clause learning; splitting decides fewer */
#define FEWEST_INTEGER_POINTS 32        /* in a box, for asking the residue; splitting decides fewer */
#define MOST_ASSIGNMENTS      256       /* of bools that one box is replaced by; for more it is split */
#define MOST_FIXED_SINGLY     16        /* integers that are rounded one by one, with an LP each */
#define WORK_FOR_RESIDUE      30000000  /* on one box */
#define WORK_FOR_WHOLE_LOGIC  750000000 /* on the first box; a share of the budget would make more of it worse */
#define WORK_FOR_LOGIC        100000000 /* on each later one */
#define WORK_FOR_HARD_LOGIC   1000000   /* on one box, where the whole was too much for clause learning */
#define WORK_FOR_HIDDEN       100000000 /* on the unknowns that are not reported, in one box of `solve` */

/* ---- Solutions */

#define MOST_LOCAL_STEPS      8    /* along tangents */
#define MARGIN_OF_SOLUTION    1e-3 /* the share of an inequality's slack that is left for curvature */
#define MARGIN_OF_OPTIMUM     1e-4 /* the same, where it comes off the objective */
#define MARGIN_IN_ROUND       1e-5 /* the same for a round's own unknowns, which has to fit within those */
#define MARGIN_OF_REACH       0.003 /* times either, of how far a step can move a round's row */
#define MOST_MARGIN_OF_REACH  1e-3 /* that this comes to, as the steps shrink */
#define SHRINK_OF_STEP        0.25 /* of the room, from each of those steps to the next */
#define SHRINK_AT_REST        0.04 /* the same with rounds, once the aim has stopped moving */
#define LEAST_PROGRESS        5    /* margins, for which a solution is moved again */
#define ROOM_IN_PROOF         1000 /* how much less Newton's method minds a limit than its distance */
#define WEIGHT_OF_SPARED      1e-4 /* in its choice of a variable that later proofs depend on */
#define MARGIN_IN_DESCENT     0.1  /* the same for the local solver, which should end well inside */
#define MOST_DESCENT_STEPS    20   /* from one start; another start does better than more steps */
#define ROUNDS_IN_DESCENT     48   /* of a family, about, that it looks at */
#define MOST_IN_DESCENT       100  /* unknowns, for its dense matrix */
#define MOST_WIDENINGS        5    /* of the region in which a solution is pushed to a face */
#define SHARE_OF_GAP          0.9  /* that a face may stay out; the rest covers a solution's own width */
#define SHARE_OF_FIRST_TRY    0.01 /* of the budget, for each component, before any is tried long */
#define MOST_STEPS_DOWNHILL   200  /* towards an objective's local optimum */
#define MOST_HALVINGS_DOWNHILL 30
#define DEEPEST_DOWNHILL      12   /* level of the tree whose boxes are starts for that; deeper ones repeat them */
#define MOST_EXACT_NODES      3000 /* of a system whose solutions are sought in fractions */
#define STEPS_FOR_EXACT_POINT 300000
#define NEAR_FRACTION         1e-7 /* of its size, by which an operand moves to a simple one */

/* ---- Crowds of boxes in `solve`. Past a count of them, all boxes are left wider. */
#define BOXES_OF_CONTINUUM    64    /* that are proved and not isolated */
#define BOXES_OF_FIRST_FLOOD  30000 /* that are not proved; a quadruple root takes about so many */
#define BOXES_OF_FLOOD        1000  /* the same, once that has happened */
#define ROOTS_OF_ENDLESS      10000 /* that end the search while an integer has no end */
#define GROWTH_OF_GRAIN       8     /* each time */
#define SHARE_OF_CONTINUUM    0.01  /* of the precision, that the boxes of one have at least */
#define FRINGE_OF_CROWD       0.25  /* of its width, within which a box belongs to it */
#define WIDEST_ROOT           0.05  /* times its size; a wider crowd is taken for a continuum */
#define MOST_CROWDS           100   /* in a result that is not complete */
#define MOST_CROWDS_PROVED    256
#define WORK_FOR_FIRST_LIST   300000000  /* of solutions that may fill a region, before that is looked into */
#define SHARE_FOR_REGION      0.3        /* of the budget, for their bounds; `bound` spends it all */
#define DISTANCE_OF_PLANE     4.142e-4   /* from a solution, in widths of those; a smaller region is listed */
#define WORK_FOR_CONTINUUM    2000000000 /* on planes across them, to find a solution in one */

/* ---- Branching */

#define MOST_TASKS            256     /* in a round; more balance the threads better */
#define MOST_FACE_TASKS       32      /* the same for faces, where one may waste what another finds */
#define MOST_TASKS_OF_FACE    16      /* of one face in a round */
#define BOXES_FOR_TASK        8       /* that a face has examined, for each further task that it gets */
#define NEAR_SOLUTIONS        0.5     /* of their width, by which a box that is left to the faces may pass them */
#define MOST_BOXES_UNSOLVED   3000    /* that are split while no solution is known; the faces gain more */
#define MOST_BOXES_LOCATED    4096    /* open or kept at once, past which the faces get their hull */
#define MOST_BOXES_AT_INFINITY 200    /* of a face that no solution bounds */
#define FEW_BOXES             32      /* open ones, below which `solve` takes short tasks to get more */
#define WORK_OF_SHORT_TASK    100000
#define WORK_OF_LONG_TASK     1500000 /* longer ones meet at fewer barriers, and balance worse */
#define WORK_FOR_WHOLE        100000000 /* on linear programs, that the first box gets however small the budget is, and a later one at most */
#define SHARE_OF_ROW          0.01    /* of a run's budget, for each of a batch's millions of rows */

/* ---- Pictures */

#define MOST_CELL_TASKS       32     /* in a round; splitting can end only between rounds */
#define FINEST_CELL           128    /* cells along an axis */
#define MOST_FRUITLESS_CELLS  64     /* that get the longer search while no cell is proved */
#define WORK_FOR_CELL         300000 /* on finding a solution in one */
#define MOST_HALVINGS         4      /* of the other unknowns, in search of one that covers a cell */

/* ---- Sharing. A thread or a rank has to repay its start. */

#define WORK_BEFORE_SHARING   15000000 /* of the whole search so far */
#define WORK_WORTH_A_THREAD   20000    /* of one task */
#define WORK_WORTH_A_MESSAGE  100000   /* of one task */

// clang-format on
