#include "engine/parallel/placement.h"

#include <hwloc.h>
#include <limits.h>

struct Placement {
    hwloc_topology_t topology; /* cut down to `allowed` */
    hwloc_cpuset_t allowed;
    bool flat;
    unsigned threads;
    hwloc_cpuset_t shares[SUPINF_MAX_THREADS], earlier[SUPINF_MAX_THREADS];
};

static bool load_topology(Placement *placement) {
    if (hwloc_topology_init(&placement->topology)) {
        placement->topology = NULL;
        return false;
    }
    hwloc_topology_t topology = placement->topology;
    /* Without the components that read the machine, hwloc only counts the processors. */
    static const char *const readers[] = {"linux", "x86"};
    for (size_t i = 0; placement->flat && i < sizeof readers / sizeof *readers; i++)
        hwloc_topology_set_components(topology, HWLOC_TOPOLOGY_COMPONENTS_FLAG_BLACKLIST,
                                      readers[i]);
    placement->allowed = hwloc_bitmap_alloc();
    return placement->allowed &&
           !hwloc_topology_set_flags(topology, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING) &&
           !hwloc_topology_load(topology) &&
           !hwloc_get_cpubind(topology, placement->allowed, HWLOC_CPUBIND_THREAD) &&
           !hwloc_topology_restrict(topology, placement->allowed, 0);
}

Placement *placement_discover(Placement *known, bool flat) {
    if (known && (flat || !known->flat)) return known;
    placement_free(known);
    Placement *placement = calloc(1, sizeof *placement);
    if (!placement) return NULL;
    placement->flat = flat;
    if (load_topology(placement)) return placement;
    placement_free(placement);
    return NULL;
}

static void forget_plan(Placement *placement) {
    for (unsigned i = 0; i < placement->threads; i++) {
        hwloc_bitmap_free(placement->shares[i]);
        hwloc_bitmap_free(placement->earlier[i]);
        placement->shares[i] = placement->earlier[i] = NULL;
    }
    placement->threads = 0;
}

void placement_free(Placement *placement) {
    if (!placement) return;
    forget_plan(placement);
    hwloc_bitmap_free(placement->allowed);
    if (placement->topology) hwloc_topology_destroy(placement->topology);
    free(placement);
}

static bool mask_is_unchanged(const Placement *placement) {
    hwloc_cpuset_t now = hwloc_bitmap_alloc();
    const bool same = now && !hwloc_get_cpubind(placement->topology, now, HWLOC_CPUBIND_THREAD) &&
                      hwloc_bitmap_isequal(now, placement->allowed);
    hwloc_bitmap_free(now);
    return same;
}

bool placement_plan(Placement *placement, unsigned threads) {
    hwloc_obj_t root = hwloc_get_root_obj(placement->topology);
    if ((int)threads > hwloc_bitmap_weight(root->cpuset) || !mask_is_unchanged(placement))
        return false;
    if (threads == placement->threads) return true;

    forget_plan(placement);
    placement->threads = threads;
    bool planned =
        !hwloc_distrib(placement->topology, &root, 1, placement->shares, threads, INT_MAX, 0);
    for (unsigned i = 0; planned && i < threads; i++) {
        placement->earlier[i] = hwloc_bitmap_alloc();
        planned = placement->shares[i] && placement->earlier[i];
    }
    if (!planned) forget_plan(placement);
    return planned;
}

static unsigned count_of(const Placement *placement, hwloc_obj_type_t type) {
    const int count = hwloc_get_nbobjs_by_type(placement->topology, type);
    return count > 0 ? (unsigned)count : 0;
}

void placement_describe(const Placement *placement, supinf_team *description) {
    static const hwloc_obj_type_t caches[] = {HWLOC_OBJ_L1CACHE, HWLOC_OBJ_L2CACHE,
                                              HWLOC_OBJ_L3CACHE};
    description->packages = count_of(placement, HWLOC_OBJ_PACKAGE);
    description->memory_nodes = count_of(placement, HWLOC_OBJ_NUMANODE);
    description->cores = count_of(placement, HWLOC_OBJ_CORE);
    description->processors = count_of(placement, HWLOC_OBJ_PU);
    for (size_t level = 0; level < sizeof caches / sizeof *caches; level++) {
        hwloc_obj_t cache = hwloc_get_obj_by_type(placement->topology, caches[level], 0);
        description->cache_bytes[level] = cache ? cache->attr->cache.size : 0;
    }
}

const char *placement_share(const Placement *placement, unsigned worker, Arena *arena) {
    const size_t size = 1 + (size_t)hwloc_bitmap_list_snprintf(NULL, 0, placement->shares[worker]);
    char *list = NEW(arena, char, size);
    hwloc_bitmap_list_snprintf(list, size, placement->shares[worker]);
    return list;
}

void placement_enter(Placement *placement, unsigned worker) {
    hwloc_cpuset_t earlier = placement->earlier[worker];
    if (hwloc_get_cpubind(placement->topology, earlier, HWLOC_CPUBIND_THREAD) ||
        hwloc_set_cpubind(placement->topology, placement->shares[worker], HWLOC_CPUBIND_THREAD))
        hwloc_bitmap_zero(earlier);
}

void placement_leave(Placement *placement, unsigned worker) {
    hwloc_const_cpuset_t earlier = placement->earlier[worker];
    if (!hwloc_bitmap_iszero(earlier))
        hwloc_set_cpubind(placement->topology, earlier, HWLOC_CPUBIND_THREAD);
}
