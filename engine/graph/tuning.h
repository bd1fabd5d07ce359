/* The search's tuning constants, each with what it trades. None affects soundness. A change is
 * judged by `make bench` and by `--stats` on the jobs.
 *
 * A constant stands for a role, and every method in that role uses it. Work is counted in units of
 * very roughly half a nanosecond. A gain is the largest share of its width that a step takes off
 * any unknown; for neighbourhoods, it is the mean share. */
#pragma once

// clang-format off

/* ---- Sizes past which a method is left out or a search ends */

#define MOST_UNKNOWNS          2000        /* in a box; dense matrices then cost more than they find */
#define MOST_NODES             400000      /* in a box's constraints, each with derivatives; and clauses for one count */
#define MOST_SMALL_NODES       4000        /* in one round, or for a proof in fractions; both take quadratic time */
#define MOST_CELLS             (1 << 20)   /* in a tableau, and a quarter of Newton's; a larger one is slower than splitting */
#define MOST_BYTES             (256 << 20) /* of a result, and of open boxes with their array's spare half */
#define MOST_BOXES             200000      /* that are kept at once, as roots or while rounds are counted */
#define MOST_PROBLEMS_KEPT     64          /* between the rows of a batch; more are built again for each */
#define MOST_ROWS_OF_TEMPLATE  16          /* of a group; a template is written out, so more take longer to compile */
#define DENSE_UNKNOWNS         96          /* up to about which dense linear algebra is cheap on every box */
#define HANDFUL                16          /* unknowns, equations or planes that one small step takes together */

/* ---- Gains for which a step is repeated. Smaller ones narrow more and split less. */

#define GAIN_AT_LAST           1e-3 /* where no other step follows, as at `--level relax` */
#define GAIN_WITHOUT_SPLITTING 0.01 /* where nothing will be split: in a neighbourhood, or at an isolated root */
#define GAIN_OF_PASS           0.05 /* of propagation in a search, of one linear program, and of twice the work */
#define GAIN_OF_CHEAP_STEP     0.1  /* of Newton's method, of narrowing a round, and of votes on the first box */
#define GAIN_IN_BRANCH         0.2  /* on a box that is split next, where solutions fill a region */
#define GAIN_IN_PRUNING        0.3  /* on a box around isolated roots, where splitting soon makes up for it */

/* ---- Repeating, growing and shrinking */

#define MOST_REPEATS           64     /* of a step that goes on gaining; stopping only leaves it weaker */
#define MOST_STEPS             8      /* of an iteration that converges fast if it does at all */
#define MOST_ATTEMPTS          4      /* with another size, deal or margin, after one has failed */
#define SHRINK                 0.25   /* of a region or margin, from one step or attempt to the next */
#define OUTWEIGHS              1e3    /* a factor by which one thing decides and another only breaks ties */
#define FAR_OUT                1e6    /* times its size, where a variable without limits is looked at */
#define FAR_IN_SPREADS         8      /* from which data are far from their origin, and are taken from their middle */
#define OFF_CENTRE             0.0123 /* by which splits and cuts avoid round numbers, where roots like to be */

/* ---- Rounding errors, as shares of a number's size */

#define ROUNDING_OF_TERM       1e-13 /* a change that is this small is noise */
#define ROUNDING_OF_ROOT       1e-11 /* an interval that is this narrow is a point */
#define ROUNDING_OF_LP         1e-9  /* to which linear programs, and the points that they find, are right */

/* ---- Work */

#define WORK_OF_SHORT_TASK     150000UL     /* that repays a message; and for sifting a group of 32 rounds */
#define WORK_OF_LONG_TASK      1500000UL    /* longer ones meet at fewer barriers, and balance worse */
#define WORK_OF_BRIEF_SEARCH   15000000UL   /* that repays starting threads; and for the residue, or naming outliers */
#define WORK_OF_TRY            150000000UL  /* for one method on one box, or for a side question such as a plane */
#define WORK_OF_LONG_TRY       1500000000UL /* for a side question that is asked only once */
#define WORK_WORTH_A_THREAD    20000      /* of one task */
#define WORK_OF_BOX            10         /* about, over the cube of its unknowns; less is not worth starting on */
#define CONSTRAINTS_OF_BUDGET  4000       /* with more, the budget grows in proportion */
#define SHARE_OF_SIDE_TASK     0.3        /* of a budget, for what comes before or after the main search */
#define SHARE_OF_GLANCE        0.01       /* of a budget, for a row of a batch, or a first try at each component */

/* ---- Lifting. Each product is a column of every linear program, and each family has programs to write. */

#define FEWEST_ROUNDS          4    /* in a family or a voting group; fewer say little, and are as cheap written out */
#define MOST_FAMILIES          512  /* in a component; with more, the rounds share too little */
#define MOST_IN_ROUND          64   /* constraints, and own unknowns, which are the bits of a word */
#define MOST_USES_IN_ROUND     8    /* of an own unknown or a divisor; more are of several rounds */
#define MOST_DEGREE            4    /* of a product of columns */
#define MOST_NEW_PRODUCTS      32   /* from multiplying two sums out; otherwise they are linearised */
#define MOST_TERMS_SQUARED     2    /* of a square that is multiplied out; tangents keep more of its convexity */
#define MOST_PAIRS             18   /* of a round's constraints that are combined */
#define FEWEST_IN_VIEW         3    /* unknowns that set a family apart, to be bounded by itself first */
#define OWN_AT_ONCE            4    /* reported own unknowns in one box; fewer mean more problems to build */
#define ROUNDS_IN_SAMPLE       64   /* of a family, for a view or a fit */
#define MOST_LINEAR_ROUNDS     1024 /* without a sample; their rows are only looked through */
#define FEWEST_ROWS_AT_ONCE    6    /* that may be generated at one point; more are mostly idle at the next */
#define MOST_ROWS_AT_ONCE      24   /* of those, for a linear program with many columns */
#define STRIPES                32   /* of a large family, of which a scan lists a suspect each; fewer mean more scans */
#define MOST_SUSPECTS          (STRIPES * (size_t)HANDFUL) /* rounds of one shape that are tried before a scan */
#define PIVOTS_OF_FRESH_TABLEAU 500 /* within which a weak bound is not put down to rounding */
#define LOOSENESS_OF_RATIO     1e-5 /* in the dual simplex; more takes larger pivots, and leaves the primal more to mend */
#define LEAST_VIOLATION        0.1  /* of a generated row: a share of its reach, times the least gain of an end */
#define LOSS_OF_ROW            0.1  /* that is not exact, as a share of a variable's smear, in choosing what to split */
#define FINE_ENOUGH            3    /* times its slack that a row changes by, on a cell that is not split again */
#define FLAT_CURVE             0.3  /* its sag over its width, below which a curve has one row while pruning */

/* ---- Cells */
#define MOST_CELL_AXES         48   /* further variables count as ranges */
#define SHARP_CELL             0.5  /* its atoms' mean loss, below which solutions are sought in it; see cell/jet_run.c */
#define CELL_FOR_ALL_ROUNDS    0.7  /* that loss, above which a sample of the rounds says as much */
#define LARGE_RELAXATION       50000 /* entries of a tableau, from which cells have a try before it */
#define SHARE_OF_LEADER        4    /* times the work, for boxes or cells while they are well ahead of the other */
#define LEAD_OF_BOXES          45000000UL /* the work that they get alone, within which most models are done */

/* ---- Tests of noise */

#define NEAR_PASSING           0.2  /* of the width of what passes, beyond which no cell is left; nearer ones multiply */
#define BLAME_OF_TEST          0.25 /* for its loose right side, beside that of all atoms; more splits more evenly */
#define DAMPING_OF_TEST        1e-4 /* of the greatest square; less aims better, along directions that are blurred more */

/* ---- Sifting */

#define MOST_DROPPED_SETS      300  /* of rounds, for each group of 32, that a bound tries; with more, sifting is faster */
#define MOST_AXES              32   /* of a box that are linearised; further variables count as ranges */
#define MOST_AXES_SIFTED_ALONE 9    /* with more, cells are too many, and voting has to help */
#define ROUNDS_FOR_FRAME       12   /* of a family, about, whose rows choose the slant */
#define SENSITIVITY_FAR        1e-5 /* of the rows to each variable, at least; see contract/slanted_box.h */
#define SENSITIVITY_NEAR       3e-4 /* that least sensitivity near the solutions, where a box may be a sliver */
#define MOST_LEVELS            128  /* of halving */
#define LEVELS_FOR_THINNING    4    /* between two tries at leaving out the rows that keep their sign */
#define LEVELS_FOR_CENTRE      3    /* between two tries of a cell's centre, each of which costs as much as a halving */
#define FEWEST_THINNED         256  /* rows; with fewer, a halving's other costs outweigh them */
#define PARTS_FOR_THINNING     40   /* that a cell is expected to be halved into, for that to pay */
#define BLUNT_SLACK            0.025 /* of a row's change, past which no solution is sought in the box */
#define NEAR_WITH_SPARE        2    /* as NEAR_SOLUTIONS, where rounds may yet be proved wrong */
#define FURTHEST_FOR_PASSES    100  /* the nearness at which passes start that each halve it */

/* ---- Pairs of tolerated rounds */

#define BATCH_OVER_OUTLIERS    2    /* times K, the rounds that are compared with each other; more name outliers that miss by less */
#define FEWEST_COMPARED        128  /* rounds at once; fewer leave lanes idle */

/* ---- Neighbourhoods, and the fit */

#define SMALLEST_NEIGHBOURHOOD 48   /* variables */
#define LARGEST_NEIGHBOURHOOD  384  /* whose tableau still fits a processor's cache; and links of one variable */
#define SHARE_OF_CORE          0.4  /* of a neighbourhood; the rest is the margin that makes its bounds tight */
#define LINKS_OF_VARIABLE      6    /* in a neighbourhood, at most on average */
#define COST_OF_SIZE           5    /* how many times longer a pass takes with neighbourhoods twice as large */
#define UNIT_OF_RESIDUAL       0.01 /* of an atom without a width, in its reach over the bounds */
#define WEIGHT_WITHIN_RANGE    0.01 /* of a residual in a step, times its margin */
#define WEIGHT_WITHOUT_BOX     1e-4 /* the same on a whole graph, where thousands of them add up */
#define REACH_OF_STEP          0.05 /* times the worst miss, within which a residual is near its end; less zigzags */
#define DAMPING_OF_FIT         1e-6 /* more keeps a step nearer, and takes more steps */
#define DAMPING_OF_DIAGONAL    1e-14 /* of each diagonal entry; more slows a long chain, whose ends are loosely held */
#define UNIT_OF_EQUATION       0.25 /* in a graph, times a typical range; less is met sooner, but takes shorter steps */
#define UNIT_FROM_AFAR         0.05 /* of an equation, while unknowns get their first values; less takes wilder steps */
#define MOST_STARTS            32   /* for the unknowns of one round; more find a narrower basin */
#define MARGIN_OF_START        1e-3 /* of each range, by which a start that nearly holds is moved in */

/* ---- The linear program of a whole graph. A loss is a remainder over the slack of a row that has it. */

#define MOST_FLAT_NODES        2000000 /* each with bounds, a form and a role */
#define LOSS_FOR_COLUMN        0.2  /* of a shared node, from which its remainder is worth cancelling */
#define LOSS_FOR_OBJECTIVE     0.02 /* of an operand's users together, from which it is bounded */
#define NEGLIGIBLE_TERM        1e-3 /* of a row's range, into which it then goes */
#define ROOM_IN_EQUATION       1e-6 /* of its reach; less spoils the factor, and more the multipliers */
#define ROOM_SUPPOSED          2.1  /* times the width that tangents give; more has larger remainders to overcome */
#define BUDGET_OF_WHOLE        1.2  /* times that of a small model, with the steps before it */
#define LOOSE_FOR_LOCAL        0.5  /* the gap from which local bounds are sought */
#define PRECISION_OF_WHOLE     5e-3 /* of a width, to which it is solved */

/* ---- Shaving, logic and integers */

#define SLICES                 8    /* of a variable; more cut finer, and fewer variables fit the lanes */
#define NARROWEST_SHAVED       0.02 /* times the widest variable, each relative to its size */
#define FEWEST_CHOICES         3    /* open disjunctions for clause learning; splitting decides fewer */
#define FEWEST_INTEGER_POINTS  32   /* in a box, for asking the residue; splitting decides fewer */

/* ---- Solutions. A margin is the share of an inequality's slack that is left for curvature. */

#define MARGIN_OF_SOLUTION     1e-3
#define MARGIN_OF_OPTIMUM      1e-4 /* it comes off the objective */
#define MARGIN_IN_ROUND        1e-5 /* of a round's own unknowns, and of a fit's equations; it fits within the others */
#define MARGIN_OF_REACH        3e-3 /* times a margin, of how far a step can move a round's row */
#define LEAST_PROGRESS         5    /* margins, for which a solution is moved again */
#define NEAR_FRACTION          1e-7 /* of its size, by which an operand moves to a simple one */
#define NEAR_SOLUTIONS         0.5  /* of their width, by which a box that is left to the faces may pass them */
#define NEARLY_CONVERGED       5    /* times the gap, within which a search that has stalled ends early */
#define SHARE_OF_GAP           0.9  /* that a face may stay out; the rest covers a solution's own width */

/* ---- Lists of boxes, clusters and pictures */

#define FEW_BOXES              64    /* too few to balance long tasks; and enough of one kind to call them a continuum */
#define MOST_CROWDS            100   /* in a list that is not complete */
#define MOST_LISTED            1000  /* clusters; combinations in a list that is not complete; boxes of a later flood */
#define FIRST_FLOOD            30000 /* boxes, after which all are left wider; a quadruple root takes about so many */
#define WIDEST_ROOT            0.05  /* times its size; a wider crowd is taken for a continuum */
#define FINEST_SEPARATION      0.03  /* of a cluster's width; a narrower space between solutions may be missed */
#define FINEST_CELL            128   /* cells along a picture's axis */

/* ---- Branching */

#define MOST_TASKS             256  /* in a wave; more balance the threads better */
#define MOST_RIVAL_TASKS       32   /* in a wave where one may waste what another finds */
#define BOXES_FOR_TASK         8    /* that a search has examined, for each further task that it gets */
#define MOST_BOXES_LOCATED     4096 /* that are split for all faces at once; past that, each face gains more alone */

// clang-format on
