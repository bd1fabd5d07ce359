/* One run for each group of a model's rows. Groups differ widely in cost, so a thread does not wait
 * for its group's turn: it leaves the result in a queue, and whoever fills a gap delivers. */
#include <pthread.h>
#include <sched.h>

#include "engine/parallel/workers.h"
#include "interfaces/library/followers.h"
#include "interfaces/library/templates.h"

/* A longer queue holds more results in memory, and lets the threads run further past a slow group.
 */
enum { QUEUE_LENGTH = 4096 };

typedef struct {
    size_t group;
    void *result;
    bool is_done;
} QueuedGroup;

/* A task is a place in the queue. Without peers, that is also the number of its group. */
typedef struct {
    supinf_state *state;
    const supinf_groups *groups;
    const supinf_group_visitor *visitor;
    supinf_group_reader *read; /* NULL if no templates are wanted */
    FloatMode callers_mode;
    Arena arena;
    Workers workers;
    Followers followers;
    unsigned threads_of_run;
    QueuedGroup *queue; /* [task % QUEUE_LENGTH] */

    pthread_mutex_t claiming; /* guards `claimed` */
    size_t claimed;

    pthread_mutex_t delivering; /* guards `delivered` and each `is_done` */
    pthread_cond_t has_room;
    size_t delivered;
} GroupJob;

static size_t claim_group(void *context) {
    GroupJob *job = context;
    pthread_mutex_lock(&job->claiming);
    pthread_mutex_lock(&job->delivering);
    while (job->claimed - job->delivered == QUEUE_LENGTH)
        pthread_cond_wait(&job->has_room, &job->delivering);
    pthread_mutex_unlock(&job->delivering);

    const supinf_peers *peers = &job->state->peers;
    const size_t group = control_says_stop(&job->state->control) ? SUPINF_NOT_FOUND
                         : peers->claim                          ? peers->claim(peers->context, 1)
                                                                 : job->claimed;
    size_t task = SIZE_MAX;
    if (group < supinf_group_count(job->groups)) {
        task = job->claimed++;
        job->queue[task % QUEUE_LENGTH].group = group;
    }
    pthread_mutex_unlock(&job->claiming);
    return task;
}

/* Afterwards no call of `supinf_cancel` holds a follower that was taken out before. */
static void await_cancellers(const supinf_state *state) {
    while (state->control.cancellers) sched_yield();
}

/* Gives the follower the job's settings, and has it cancelled with the job until `release`. */
static void enlist(GroupJob *job, unsigned thread, supinf_state *follower) {
    supinf_state *leader = job->state;
    follower->settings = leader->settings;
    follower->control.threshold = leader->control.threshold;
    follower->control.methods_off = leader->control.methods_off;
    follower->control.ledger = &leader->ledger;
    follower->control.threads = job->threads_of_run;
    follower->control.timeout = fmax(leader->control.deadline - seconds_now(), 0);
    job->followers.states[thread] = follower;
    if (leader->control.cancelled) supinf_cancel(follower);
}

static void release(GroupJob *job, unsigned thread) {
    job->followers.states[thread] = NULL;
    await_cancellers(job->state);
}

static void *visit_own_network(GroupJob *job, unsigned thread, size_t group) {
    supinf_network *network;
    supinf_state *follower = NULL;
    supinf_error fault;
    if (supinf_load_group(job->groups, group, &network, &fault) == SUPINF_OK)
        supinf_state_new(network, &follower, &fault);
    if (follower) enlist(job, thread, follower);
    void *result =
        job->visitor->run(job->visitor->context, group, follower, follower ? NULL : &fault);
    release(job, thread);
    job->state->evaluations += supinf_evaluations(follower);
    job->state->boxes += supinf_boxes(follower);
    supinf_state_free(follower);
    supinf_network_free(network);
    return result;
}

typedef struct {
    GroupJob *job;
    Worker *worker;
    size_t group;
    const supinf_state *converged;
} TemplateTry;

static void try_template(void *context) {
    TemplateTry *try = context;
    Worker *worker = try->worker;
    if (!worker->own)
        worker->own = arena_copy(&worker->arena,
                                 &(Templates){try->job->groups, .arena.failure = &worker->failure,
                                              .scratch.failure = &worker->failure},
                                 1, sizeof(Templates));
    Template *template = template_for(worker->own, try->group);
    if (!template) return;
    enlist(try->job, worker->thread, template->state);
    if (template_bound(template)) try->converged = template->state;
}

/* NULL unless it has converged. A failure is left to the group's own network to meet and report,
 * and may have left a template half built. */
static const supinf_state *bound_by_template(GroupJob *job, Worker *worker, size_t group) {
    TemplateTry try = {job, worker, group, NULL};
    const supinf_status status = attempt(&worker->failure, try_template, &try, NULL);
    release(job, worker->thread);
    if (status != SUPINF_OK && worker->own) templates_free(worker->own);
    return try.converged;
}

static void deliver_due(GroupJob *job, QueuedGroup *finished) {
    pthread_mutex_lock(&job->delivering);
    finished->is_done = true;
    for (QueuedGroup *due; (due = &job->queue[job->delivered % QUEUE_LENGTH])->is_done;
         job->delivered++) {
        due->is_done = false;
        if (job->visitor->deliver)
            job->visitor->deliver(job->visitor->context, due->group, due->result);
    }
    pthread_cond_signal(&job->has_room);
    pthread_mutex_unlock(&job->delivering);
}

static void run_group(void *context, Worker *worker, size_t task) {
    GroupJob *job = context;
    QueuedGroup *queued = &job->queue[task % QUEUE_LENGTH];
    const supinf_state *bounded = job->read ? bound_by_template(job, worker, queued->group) : NULL;
    float_mode_leave(job->callers_mode);
    queued->result =
        bounded ? job->read(job->visitor->context, queued->group, bounded, &bounded->quality)
                : visit_own_network(job, worker->thread, queued->group);
    deliver_due(job, queued);
    (void)float_mode_enter();
}

/* With fewer groups than threads, the groups run in turn and each has all the threads. */
static void run_groups(void *context) {
    GroupJob *job = context;
    Control *control = &job->state->control;
    const size_t count = supinf_group_count(job->groups);
    const unsigned threads = team_size(control->threads), workers = count < threads ? 1 : threads;
    job->threads_of_run = threads / workers;
    job->queue = NEW(&job->arena, QueuedGroup, QUEUE_LENGTH);
    job->followers = (Followers){workers, NEW(&job->arena, supinf_state * _Atomic, workers)};
    control->followers = &job->followers;
    control_start(control);
    workers_run(&job->workers, &job->arena, &job->state->state.team, workers,
                &(Tasks){count, job, run_group, .claim = claim_group});
}

static void finish_workers(GroupJob *job) {
    for (size_t i = 0; i < job->workers.count; i++) {
        Templates *templates = job->workers.items[i]->own;
        if (!templates) continue;
        templates_free(templates);
        arena_free(&templates->scratch);
        job->state->evaluations += templates->evaluations;
        job->state->boxes += templates->boxes;
    }
    workers_free(&job->workers);
}

supinf_status supinf_bound_groups(supinf_state *state, const supinf_groups *groups,
                                  const supinf_group_visitor *visitor, supinf_group_reader *read,
                                  supinf_error *error) {
    if (!state || !groups || !visitor || !visitor->run) return null_argument(error);
    GroupJob job = {.state = state,
                    .groups = groups,
                    .visitor = visitor,
                    .read = state->settings.level == SUPINF_SEARCH ? read : NULL,
                    .callers_mode = float_mode_enter(),
                    .arena.failure = &state->failure,
                    .claiming = PTHREAD_MUTEX_INITIALIZER,
                    .delivering = PTHREAD_MUTEX_INITIALIZER,
                    .has_room = PTHREAD_COND_INITIALIZER};
    const supinf_status status = attempt(&state->failure, run_groups, &job, error);
    float_mode_leave(job.callers_mode);
    state->control.followers = NULL;
    await_cancellers(state);
    finish_workers(&job);
    arena_free(&job.arena);
    if (status != SUPINF_OK || !control_says_stop(&state->control)) return status;
    state->control.cancelled = false;
    return SUPINF_STOPPED;
}

supinf_status supinf_visit_groups(supinf_state *state, const supinf_groups *groups,
                                  const supinf_group_visitor *visitor, supinf_error *error) {
    return supinf_bound_groups(state, groups, visitor, NULL, error);
}
