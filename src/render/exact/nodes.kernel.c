/* Lays Gauss nodes on pieces of boundary. How many a piece needs is too random for the processor
 * to predict, so the work is first listed, one vector of one piece to an entry, with no branch. */
#include "render/exact/arc.h"
#include "render/exact/canvas.h"

enum {
    AHEAD = 32, /* pieces whose needs are worked out together */
    MOST_VECTORS = SFS_MAX_NODES / SFS_LANES,
};

typedef struct entry {
    const sfs_piece *piece;
    uint32_t at;   /* in the batch */
    uint32_t from; /* in the table of rules, counted in doubles */
} entry;

typedef struct agenda {
    size_t count;
    entry entries[SFS_BATCH + MOST_VECTORS];
} agenda;

/* One vector of nodes on the part of the piece within `half` of s = `centre`. */
static inline void lay(sfs_nodes *nodes, size_t at, const sfs_piece *piece, const double *rule,
                       double centre, double half)
{
    varc p = varc_at(&piece->curve, centre + half * vload(rule));
    vdouble weight = half * piece->weight * vload(rule + SFS_MAX_NODES);
    vstore(nodes->batch.x + at, p.x);
    vstore(nodes->batch.y + at, p.y);
    vstore(nodes->dx + at, p.dx * weight);
    vstore(nodes->dy + at, p.dy * weight);
}

static void carry_out(agenda *list, sfs_nodes *nodes)
{
    const double *rules = (const double *)sfs_gauss_rules();
    for (const entry *e = list->entries, *end = e + list->count; e < end; e++)
        lay(nodes, e->at, e->piece, rules + e->from, -0.0, 1);
    list->count = 0;
}

static inline bool has_room(const sfs_nodes *nodes, size_t n)
{
    return nodes->batch.count + n + SFS_LANES - 1 <= SFS_BATCH;
}

static inline void note(agenda *list, sfs_nodes *nodes, const sfs_piece *piece, size_t n,
                        size_t rules)
{
    size_t at = nodes->batch.count, from = (rules + n) * (sizeof(sfs_gauss) / sizeof(double));
    for (size_t v = 0; v < MOST_VECTORS; v++)
        list->entries[list->count + v] =
            (entry){piece, (uint32_t)(at + v * SFS_LANES), (uint32_t)(from + v * SFS_LANES)};
    list->count += (n + SFS_LANES - 1) / SFS_LANES;
    nodes->batch.count = at + n;
}

/* The number of nodes for what a piece needs past the base. The odd constant keeps round lengths
 * from falling differently in different kernels. */
static inline size_t count_for(double need)
{
    return (size_t)(int)(need + (SFS_NODES_BASE + 0.99987));
}

static void lay_in_parts(sfs_canvas *canvas, const sfs_piece *piece, double need, double load)
{
    size_t parts = 1 + (size_t)load;
    double half = 1 / (double)parts;
    size_t n = count_for(need * half);
    sfs_nodes *nodes = &canvas->nodes;
    for (size_t part = 0; part < parts; part++, nodes->batch.count += n) {
        if (!has_room(nodes, n))
            sfs_canvas_flush(canvas);
        for (size_t i = 0; i < n; i += SFS_LANES)
            lay(nodes, nodes->batch.count + i, piece, sfs_gauss_rules()[n].node + i,
                (double)(2 * part + 1) * half - 1, half);
    }
}

typedef struct demands {
    double need[AHEAD];  /* nodes past the base */
    double load[AHEAD];  /* how many rules the piece would fill */
    double rules[AHEAD]; /* where its kind of rule starts in the table */
} demands;

static void weigh(const sfs_piece *pieces, size_t count, sfs_grade grade, demands *restrict out)
{
    for (size_t i = 0; i < count; i++) {
        const sfs_curve *c = &pieces[i].curve;
        double speed = sfs_top_speed(c);
        /* A parabola or a flat ellipse turns faster than its `turn` says. */
        double turn = sfs_max(sqrt(sfs_dot(c->bend, c->bend)) / speed, c->turn);
        double along = grade.nodes_per_px * speed, need = along + SFS_NODES_PER_TURN * turn;
        double load = sfs_max(need * (1 / (SFS_MAX_NODES - SFS_NODES_BASE)),
                              speed * (grade.bandwidth / SFS_MAX_PHASE));
        double round = sfs_round_nodes(along * (1 / SFS_NODES_PER_SIGMA));
        bool whole = (c->turn >= M_PI) & (load < 1);
        out->need[i] = whole ? round : need;
        out->load[i] = load;
        out->rules[i] = whole ? SFS_ROUND_RULES : 0;
    }
}

void SFS_KERNEL(sfs_lay_nodes)(sfs_canvas *canvas, const sfs_piece *pieces, const uint64_t *ids,
                               size_t count, sfs_grade grade)
{
    sfs_nodes *nodes = &canvas->nodes;
    agenda list;
    list.count = 0;
    demands d;
    for (size_t k = 0; k < count; k++) {
        size_t i = k % AHEAD;
        if (i == 0)
            weigh(pieces + k, count - k < AHEAD ? count - k : AHEAD, grade, &d);
        /* The next block's pieces follow these. */
        __builtin_prefetch(pieces + k + 2 * AHEAD, 0, 2);
        if (ids)
            sfs_canvas_enter(canvas, ids + k * (size_t)canvas->map->slots);
        if (d.load[i] >= 1) {
            carry_out(&list, nodes);
            lay_in_parts(canvas, pieces + k, d.need[i], d.load[i]);
            continue;
        }
        size_t n = count_for(d.need[i]);
        if (!has_room(nodes, n)) {
            carry_out(&list, nodes);
            sfs_canvas_flush(canvas);
        }
        note(&list, nodes, pieces + k, n, (size_t)(int)d.rules[i]);
    }
    carry_out(&list, nodes);
}
