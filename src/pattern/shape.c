#include "pattern/shape.h"

/* Taylor's series at an eighth of the angle, then three doublings. */
sfs_vec2 sfs_fixed_direction(double angle)
{
    double x = angle / 8, sine = 1, cosine = 1;
    for (int n = 20; n > 0; n -= 2) {
        sine = 1 - sine * x * x / (n * (n + 1));
        cosine = 1 - cosine * x * x / (n * (n - 1));
    }
    sfs_vec2 v = {cosine, sine * x};
    for (int i = 0; i < 3; i++)
        v = (sfs_vec2){(v.x - v.y) * (v.x + v.y), 2 * v.x * v.y};
    return sfs_scale(v, 1 / sfs_length(v));
}

/* A regular polygon of circumradius R has the area n R^2 sin(pi / n) cos(pi / n). */
static sfs_form polygon(int sides)
{
    sfs_vec2 half = sfs_fixed_direction(M_PI / sides);
    sfs_form form = {.shape = SFS_POLYGON, .sides = sides};
    form.reach = sqrt(M_PI / (sides * half.x * half.y));
    form.core = form.reach * half.x;
    form.half_side = form.reach * half.y;
    for (int k = 0; k < sides; k++)
        form.normals[k] = sfs_fixed_direction(2 * M_PI * (k + 0.5) / sides);
    return form;
}

sfs_form sfs_form_of(const sfs_pattern_params *params)
{
    if (params->shape == SFS_POLYGON && params->sides >= 3 && params->sides <= SFS_MAX_SIDES)
        return polygon(params->sides);
    if (params->shape == SFS_ELLIPSE && params->aspect > 1) {
        double reach = sqrt(params->aspect);
        return (sfs_form){.shape = SFS_ELLIPSE, .sides = 1, .core = 1 / reach, .reach = reach};
    }
    return (sfs_form){.shape = SFS_DISK, .sides = 1, .core = 1, .reach = 1};
}

/* The midpoint rule along a quarter of an ellipse, or half a side of a polygon. */
sfs_rim sfs_rim_of(const sfs_form *form)
{
    if (form->shape == SFS_DISK)
        return (sfs_rim){1, {1}, {2 * M_PI}, {2 * M_PI}};
    sfs_rim rim = {.count = SFS_RIM_POINTS};
    double half_side = sqrt(form->reach * form->reach - form->core * form->core);
    for (int k = 0; k < SFS_RIM_POINTS; k++) {
        double t = (k + 0.5) / SFS_RIM_POINTS;
        sfs_vec2 point = {form->core, half_side * t}, way = {0, half_side * 2 * form->sides};
        if (form->shape == SFS_ELLIPSE) {
            sfs_vec2 unit = sfs_fixed_direction(t * M_PI_2);
            point = (sfs_vec2){form->reach * unit.x, form->core * unit.y};
            way = sfs_scale((sfs_vec2){-form->reach * unit.y, form->core * unit.x}, 2 * M_PI);
        }
        rim.distance[k] = sfs_length(point);
        rim.angle[k] = sfs_cross(point, way) / sfs_dot(point, point) / SFS_RIM_POINTS;
        rim.length[k] = sfs_length(way) / SFS_RIM_POINTS;
    }
    return rim;
}

sfs_figure sfs_figure_of(const sfs_form *form, const sfs_grain *grain)
{
    sfs_vec2 axis = sfs_scale((sfs_vec2){cos(grain->angle), sin(grain->angle)}, grain->radius);
    return (sfs_figure){form, grain->centre, axis, grain->radius};
}

/* A vector of the form's plane in the pattern's, and back. */
static sfs_vec2 from_form(const sfs_figure *figure, sfs_vec2 v)
{
    sfs_vec2 a = figure->axis;
    return (sfs_vec2){a.x * v.x - a.y * v.y, a.y * v.x + a.x * v.y};
}

static sfs_vec2 to_form(const sfs_figure *figure, sfs_vec2 v)
{
    sfs_vec2 turned = {sfs_dot(figure->axis, v), sfs_cross(figure->axis, v)};
    return sfs_scale(turned, 1 / (figure->radius * figure->radius));
}

bool sfs_figure_holds(const sfs_figure *figure, sfs_vec2 point)
{
    const sfs_form *form = figure->form;
    sfs_vec2 p = to_form(figure, sfs_sub(point, figure->centre));
    if (form->shape != SFS_POLYGON) {
        p = (sfs_vec2){p.x * form->core, p.y * form->reach};
        return sfs_dot(p, p) < 1;
    }
    for (int k = 0; k < form->sides; k++)
        if (!(sfs_dot(p, form->normals[k]) < form->core))
            return false;
    return true;
}

sfs_curve sfs_figure_side(const sfs_figure *figure, int side)
{
    const sfs_form *form = figure->form;
    if (form->shape == SFS_POLYGON) {
        sfs_vec2 out = from_form(figure, form->normals[side]);
        return (sfs_curve){.mid = sfs_add(figure->centre, sfs_scale(out, form->core)),
                           .tangent = {-out.y * form->half_side, out.x * form->half_side}};
    }
    sfs_vec2 spoke = from_form(figure, (sfs_vec2){form->reach, 0});
    return (sfs_curve){.mid = sfs_add(figure->centre, spoke),
                       .tangent = from_form(figure, (sfs_vec2){0, form->core * M_PI}),
                       .bend = sfs_scale(spoke, -M_PI * M_PI),
                       .turn = M_PI};
}

/* The parameters at which a curve may pass from one side of an outline to the other. */
typedef struct cuts {
    double s[(SFS_MAX_SIDES + 1) * SFS_MAX_CROSSINGS];
    size_t count;
} cuts;

static void cut_by(cuts *all, const sfs_curve *curve, const sfs_curve *knife)
{
    double s[SFS_MAX_CROSSINGS];
    size_t count = sfs_crossings(curve, knife, s);
    for (size_t k = 0; k < count; k++) {
        size_t at = all->count++;
        for (; at > 0 && all->s[at - 1] > s[k]; at--)
            all->s[at] = all->s[at - 1];
        all->s[at] = s[k];
    }
}

/* Each part between cuts is wholly in the region or wholly out. It is tested off its middle, where
 * a symmetric curve would touch the outline. */
static size_t keep_parts(cuts *all, const sfs_curve *curve, bool (*holds)(const void *, sfs_vec2),
                         const void *region, sfs_stretch *stretches)
{
    size_t count = 0;
    double from = -1;
    all->s[all->count++] = 1;
    for (size_t k = 0; k < all->count; from = all->s[k++]) {
        double to = all->s[k];
        if (to <= from || !holds(region, sfs_curve_point(curve, from + (to - from) * M_LOG10E)))
            continue;
        if (count > 0 && (stretches[count - 1].to == from || count == SFS_MAX_STRETCHES))
            stretches[count - 1].to = to;
        else
            stretches[count++] = (sfs_stretch){from, to};
    }
    return count;
}

static bool in_figure(const void *figure, sfs_vec2 point)
{
    return sfs_figure_holds(figure, point);
}

static bool out_of_box(const void *box, sfs_vec2 point)
{
    return !sfs_box_holds(*(const sfs_box *)box, point);
}

/* A segment within a polygon: what is left after each side's half-plane. */
static size_t clip_segment(const sfs_figure *figure, const sfs_curve *segment, sfs_stretch *stretch)
{
    const sfs_form *form = figure->form;
    sfs_vec2 mid = to_form(figure, sfs_sub(segment->mid, figure->centre));
    sfs_vec2 tangent = to_form(figure, segment->tangent);
    double from = -1, to = 1;
    for (int k = 0; k < form->sides; k++) {
        double room = form->core - sfs_dot(mid, form->normals[k]);
        double speed = sfs_dot(tangent, form->normals[k]);
        if (room >= fabs(speed))
            continue;
        if (room <= -fabs(speed))
            return 0;
        if (speed > 0)
            to = sfs_min(to, room / speed);
        else
            from = sfs_max(from, room / speed);
    }
    *stretch = (sfs_stretch){from, to};
    return from < to;
}

size_t sfs_figure_stretches(const sfs_figure *figure, const sfs_curve *curve,
                            sfs_stretch stretches[SFS_MAX_STRETCHES])
{
    sfs_box bounds = sfs_box_around(figure->centre, figure->radius * figure->form->reach);
    if (figure->radius < 1e-100 || !sfs_box_meets(bounds, sfs_curve_box(curve)))
        return 0;
    bool straight = curve->turn == 0 && curve->bend.x == 0 && curve->bend.y == 0;
    if (straight && figure->form->shape == SFS_POLYGON)
        return clip_segment(figure, curve, stretches);
    cuts all;
    all.count = 0;
    for (int k = 0; k < figure->form->sides; k++) {
        sfs_curve side = sfs_figure_side(figure, k);
        cut_by(&all, curve, &side);
    }
    return keep_parts(&all, curve, in_figure, figure, stretches);
}

size_t sfs_stretches_outside(sfs_box box, const sfs_curve *curve,
                             sfs_stretch stretches[SFS_MAX_STRETCHES])
{
    sfs_box bounds = sfs_curve_box(curve), wide = sfs_box_grow(box, 1);
    const double xs[] = {box.x0, box.x1}, ys[] = {box.y0, box.y1};
    cuts all;
    all.count = 0;
    for (int k = 0; k < 2; k++) {
        sfs_curve upright = sfs_segment((sfs_vec2){xs[k], wide.y0}, (sfs_vec2){xs[k], wide.y1});
        sfs_curve level = sfs_segment((sfs_vec2){wide.x0, ys[k]}, (sfs_vec2){wide.x1, ys[k]});
        if (bounds.x0 <= xs[k] && xs[k] <= bounds.x1)
            cut_by(&all, curve, &upright);
        if (bounds.y0 <= ys[k] && ys[k] <= bounds.y1)
            cut_by(&all, curve, &level);
    }
    return keep_parts(&all, curve, out_of_box, &box, stretches);
}
