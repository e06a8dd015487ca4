/* Lays Gauss nodes on pieces of boundary, one vector of one piece at a time. */
#include "render/exact/arc.h"
#include "render/exact/canvas.h"

enum {
    AHEAD = 64
}; /* pieces whose nodes are counted before any is laid */

/* Lays `n` nodes on the part of the piece within `half` of s = `centre`. */
static inline void lay(sfs_canvas *canvas, const sfs_piece *piece, const sfs_gauss *rule, size_t n,
                       double centre, double half)
{
    sfs_nodes *nodes = &canvas->nodes;
    if (nodes->batch.count + n + SFS_LANES - 1 > SFS_BATCH)
        sfs_canvas_flush(canvas);
    size_t at = nodes->batch.count;
    for (size_t i = 0; i < n; i += SFS_LANES) {
        varc p = varc_at(&piece->curve, centre + half * vload(rule->node + i));
        vdouble weight = half * piece->weight * vload(rule->weight + i);
        vstore(nodes->batch.x + at + i, p.x);
        vstore(nodes->batch.y + at + i, p.y);
        vstore(nodes->dx + at + i, p.dx * weight);
        vstore(nodes->dy + at + i, p.dy * weight);
    }
    nodes->batch.count = at + n;
}

/* The number of nodes for what a piece needs past the base. A margin that no rounding reaches
 * keeps round lengths from falling differently in different kernels. */
static inline size_t count_for(double need)
{
    return (size_t)(int)(need + (SFS_NODES_BASE + 0.99987));
}

static void lay_in_parts(sfs_canvas *canvas, const sfs_piece *piece, double need, double phase)
{
    double most = SFS_MAX_NODES - SFS_NODES_BASE;
    size_t parts = 1 + (size_t)sfs_max(need / most, phase / SFS_MAX_PHASE);
    double half = 1 / (double)parts;
    size_t n = count_for(need * half);
    for (size_t part = 0; part < parts; part++)
        lay(canvas, piece, sfs_gauss_rules() + n, n, (double)(2 * part + 1) * half - 1, half);
}

void SFS_KERNEL(sfs_lay_nodes)(sfs_canvas *canvas, const sfs_piece *pieces, const uint64_t *ids,
                               size_t count, sfs_grade grade)
{
    const sfs_gauss *rules = sfs_gauss_rules();
    for (size_t first = 0; first < count; first += AHEAD) {
        const sfs_piece *piece = pieces + first;
        size_t ahead = count - first < AHEAD ? count - first : AHEAD;
        double need[AHEAD], phase[AHEAD];
        for (size_t i = 0; i < ahead; i++) {
            const sfs_curve *c = &piece[i].curve;
            double speed = sfs_top_speed(c);
            /* A parabola or a flat ellipse turns faster than its `turn` says. */
            double turn = sfs_max(sqrt(sfs_dot(c->bend, c->bend)) / speed, c->turn);
            need[i] = grade.nodes_per_px * speed + SFS_NODES_PER_TURN * turn;
            phase[i] = grade.bandwidth * speed;
        }
        for (size_t i = 0; i < ahead; i++) {
            if (ids)
                sfs_canvas_enter(canvas, ids + (first + i) * (size_t)canvas->map->slots);
            if (need[i] < SFS_MAX_NODES - SFS_NODES_BASE && phase[i] < SFS_MAX_PHASE)
                lay(canvas, piece + i, rules + count_for(need[i]), count_for(need[i]), 0, 1);
            else
                lay_in_parts(canvas, piece + i, need[i], phase[i]);
        }
    }
}
