/* Loads `type = mesh`: gathers the steps from their files, and places the model in the image. */
#include "spec/measured.h"

#include "base/number.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FITTED 0.9      /* of the image's width or height, that a fitted model takes */
#define SAME_PLACE 1e-5 /* of the model's size: coordinates are often exported with six digits */
#define FLAT 1e-4       /* likewise, for z */

#define TEXT(number) sfs_format_double(number).text

typedef struct loader {
    sfs_recipe *recipe;
    const sfs_params *params;
    sfs_model model; /* of the first file */
    bool *used;      /* whether each of its nodes is part of the specimen */
    sfs_box box;     /* of those, in the model's units */
    sfs_vec2 scale, origin;
    sfs_mesh mesh;
    sfs_error *err;
} loader;

static bool is_binary_vtk(const sfs_input *input)
{
    return sfs_vtk_recognise(input->bytes) &&
           memmem(input->bytes, input->size < 512 ? input->size : 512, "\nBINARY", 7);
}

/* Reads whichever kind of file it is; an Abaqus input file brings its elements. */
static bool read_model(const loader *l, const sfs_input *input, sfs_node_table kind,
                       sfs_model *model)
{
    sfs_buffer text = {0};
    if (!is_binary_vtk(input) &&
        !sfs_decode_text(input->path, input->bytes, input->size, &text, l->err))
        return false;
    const char *start = text.data ? text.data : input->bytes;
    bool ok;
    if (sfs_vtk_recognise(start))
        ok = sfs_model_read_vtk(model, input->path, start, sfs_string(l->params, "array"), l->err);
    else if (start[strspn(start, " \n")] == '<')
        ok = sfs_fail_line(l->err, input->path, 1,
                           "XML is not read; convert it to legacy VTK: "
                           "meshio convert --ascii FILE new.vtk");
    else if (kind != SFS_DISPLACEMENTS && sfs_abaqus_has(start, "node"))
        ok = sfs_model_read_nodes(model, input, SFS_NODES, l->err) &&
             (!sfs_abaqus_has(start, "element") || sfs_model_read_elements(model, input, l->err));
    else
        ok = sfs_model_read_nodes(model, input, kind, l->err);
    sfs_buffer_free(&text);
    return ok && (model->moved || kind == SFS_NODES ||
                  sfs_fail(l->err, EINVAL,
                           "%s: it has no displacements; add them as point data, or name a table "
                           "node,u,v with the key displacements",
                           input->path));
}

static double size_of(sfs_box box)
{
    return sfs_max(box.x1 - box.x0, box.y1 - box.y0);
}

/* Reference points and the like belong to no element, and do not count. */
static bool measure(loader *l)
{
    const sfs_model *m = &l->model;
    if (!(l->used = sfs_alloc(m->nodes.count, sizeof *l->used, l->err)))
        return false;
    memset(l->used, m->elements.count == 0, m->nodes.count);
    for (size_t e = 0; e < m->elements.count; e++)
        for (uint32_t k = 0; k < m->elements.items[e].count; k++)
            l->used[m->elements.items[e].nodes[k]] = true;
    l->box = SFS_EMPTY_BOX;
    for (size_t n = 0; n < m->nodes.count; n++)
        if (l->used[n])
            l->box = sfs_box_join(l->box, sfs_box_around(m->nodes.items[n].position, 0));

    const sfs_model_node *first = NULL;
    for (size_t n = 0; n < m->nodes.count; n++) {
        const sfs_model_node *node = &m->nodes.items[n];
        if (l->used[n] && !first)
            first = node;
        if (l->used[n] && fabs(node->z - first->z) > FLAT * size_of(l->box))
            return sfs_fail_line(l->err, m->path, node->label.line,
                                 "node %" PRId64 " has z = %s, and node %" PRId64 " has %s; export "
                                 "one flat face, parallel to x and y",
                                 node->label.number, TEXT(node->z), first->label.number,
                                 TEXT(first->z));
    }
    return true;
}

static void place(loader *l)
{
    double width = l->recipe->width, height = l->recipe->height;
    bool up = sfs_integer(l->params, "y_up");
    bool fitted = !sfs_has(l->params, "scale") && !sfs_has(l->params, "origin");
    double scale = sfs_has(l->params, "scale") ? sfs_real(l->params, "scale") : 1;
    if (fitted && size_of(l->box) > 0)
        scale = FITTED * sfs_min(width / (l->box.x1 - l->box.x0), height / (l->box.y1 - l->box.y0));
    l->scale = (sfs_vec2){scale, up ? -scale : scale};
    sfs_vec2 centre = sfs_box_centre(l->box);
    centre = (sfs_vec2){centre.x * l->scale.x, centre.y * l->scale.y};
    l->origin = fitted ? sfs_sub((sfs_vec2){(width - 1) / 2, (height - 1) / 2}, centre)
                : sfs_has(l->params, "origin") ? sfs_point(l->params, "origin")
                                               : (sfs_vec2){0, up ? height - 1 : 0};
    snprintf(l->recipe->note, sizeof l->recipe->note,
             "The model is %s the image with scale = %s and origin = %s, %s: its point (X, Y) lies "
             "at the pixel origin + scale (X, %sY).",
             fitted ? "fitted into" : "placed in", TEXT(scale), TEXT(l->origin.x),
             TEXT(l->origin.y), up ? "-" : "");
}

/* Gives `shift` plus the model's vector in px. */
static bool to_pixels(const loader *l, const char *path, sfs_label label, sfs_vec2 vector,
                      sfs_vec2 shift, sfs_vec2 *out)
{
    *out = sfs_add(shift, (sfs_vec2){vector.x * l->scale.x, vector.y * l->scale.y});
    return sfs_length(*out) <= SFS_MEASURED_REACH ||
           sfs_fail_line(l->err, path, label.line,
                         "node %" PRId64 " lies or moves more than %.0f px away; check its values, "
                         "scale, origin and magnify",
                         label.number, SFS_MEASURED_REACH);
}

static bool start_mesh(loader *l, size_t steps)
{
    const sfs_model *m = &l->model;
    place(l);
    l->mesh = (sfs_mesh){.nodes = m->nodes.count, .elements = m->elements};
    if (steps * m->nodes.count > SFS_MEASURED_MAX_VALUES)
        return sfs_fail(l->err, EINVAL, "%s: more than %zu nodes in all steps together; use fewer",
                        m->path, SFS_MEASURED_MAX_VALUES);
    l->mesh.positions = sfs_alloc(m->nodes.count, sizeof(sfs_vec2), l->err);
    l->mesh.displacements = sfs_alloc(steps * m->nodes.count, sizeof(sfs_vec2), l->err);
    bool ok = l->mesh.positions && l->mesh.displacements;
    for (size_t n = 0; ok && n < m->nodes.count; n++)
        ok = !l->used[n] || to_pixels(l, m->path, m->nodes.items[n].label,
                                      m->nodes.items[n].position, l->origin, &l->mesh.positions[n]);
    return ok;
}

/* The node of a step that is the model's node n: by number if both have numbers, else by row. */
static const sfs_model_node *counterpart(const loader *l, const sfs_model *step, size_t n)
{
    const sfs_model_node *own = &l->model.nodes.items[n];
    if (l->model.numbered && step->numbered) {
        uint32_t found = sfs_model_find(step, own->label.number);
        if (found != SFS_MESH_NONE)
            return &step->nodes.items[found];
        sfs_error_set(l->err, EINVAL,
                      "%s:%u: node %" PRId64
                      " is missing from %s; export every node's displacement",
                      l->model.path, own->label.line, own->label.number, step->path);
        return NULL;
    }
    const sfs_model *numbered = step->numbered ? step : &l->model;
    if (step->nodes.count == l->model.nodes.count &&
        (n == 0 || numbered->nodes.items[n].label.line >= numbered->nodes.items[n - 1].label.line))
        return &step->nodes.items[n];
    sfs_error_set(l->err, EINVAL,
                  "%s: its %zu rows cannot be paired with the %zu nodes of %s; give both a column "
                  "\"node\"",
                  step->path, step->nodes.count, l->model.nodes.count, l->model.path);
    return NULL;
}

static bool add_step(loader *l, const sfs_model *step)
{
    sfs_vec2 *out = l->mesh.displacements + l->mesh.steps++ * l->mesh.nodes;
    double factor = sfs_real(l->params, "magnify");
    for (size_t n = 0; n < l->mesh.nodes; n++) {
        if (!l->used[n])
            continue;
        const sfs_model_node *node = counterpart(l, step, n);
        if (!node)
            return false;
        sfs_vec2 miss = sfs_sub(node->position, l->model.nodes.items[n].position);
        if (sfs_length(miss) > SAME_PLACE * size_of(l->box))
            return sfs_fail_line(l->err, step->path, node->label.line,
                                 "node %" PRId64 " lies elsewhere in %s; every step must give the "
                                 "same undeformed positions",
                                 node->label.number, l->model.path);
        if (!to_pixels(l, step->path, node->label, sfs_scale(node->displacement, factor),
                       (sfs_vec2){0}, &out[n]))
            return false;
    }
    return true;
}

static bool add_steps(loader *l, const char *key, size_t first, sfs_node_table kind)
{
    bool ok = true;
    for (size_t i = first; ok && i < sfs_file_count(l->params, key); i++) {
        sfs_model step = {0};
        ok = read_model(l, sfs_file(l->params, key, i), kind, &step) && add_step(l, &step);
        sfs_model_free(&step);
    }
    return ok;
}

static bool load(loader *l)
{
    const sfs_params *params = l->params;
    const char *key = sfs_has(params, "nodes") ? "nodes" : "file";
    bool apart = sfs_has(params, "displacements"), joined = sfs_has(params, "elements");
    if (sfs_has(params, "nodes") == sfs_has(params, "file"))
        return sfs_fail(l->err, EINVAL, "a mesh needs either the key file, or the key nodes");
    if (apart && sfs_file_count(params, key) > 1)
        return sfs_fail(l->err, EINVAL, "with displacements, %s must be one file", key);
    sfs_node_table kind = apart ? SFS_NODES : joined ? SFS_NODES_MOVED : SFS_POINTS_MOVED;
    return read_model(l, sfs_file(params, key, 0), kind, &l->model) &&
           (!joined ||
            sfs_model_read_elements(&l->model, sfs_file(params, "elements", 0), l->err)) &&
           measure(l) && start_mesh(l, sfs_file_count(params, apart ? "displacements" : key)) &&
           (apart ? add_steps(l, "displacements", 0, SFS_DISPLACEMENTS)
                  : add_step(l, &l->model) && add_steps(l, key, 1, kind));
}

/* Puts the user's names on a fault that the field found. */
static void blame(const sfs_model *m, sfs_mesh_fault fault, sfs_error *err)
{
    const sfs_error cause = *err;
    const sfs_label *labels = m->element_labels.items;
    if (fault.other != SFS_MESH_NONE)
        sfs_error_set(err, EINVAL,
                      "%s:%u: element %" PRId64 " overlaps element %" PRId64 " (line %u): %s",
                      m->element_path, labels[fault.element].line, labels[fault.element].number,
                      labels[fault.other].number, labels[fault.other].line, cause.text);
    else if (fault.element != SFS_MESH_NONE)
        sfs_error_set(err, EINVAL, "%s:%u: element %" PRId64 " %s", m->element_path,
                      labels[fault.element].line, labels[fault.element].number, cause.text);
    else if (fault.node != SFS_MESH_NONE)
        sfs_error_set(err, EINVAL, "%s:%u: this point %s", m->path,
                      m->nodes.items[fault.node].label.line, cause.text);
    else
        sfs_error_prefix(err, "%s", m->path);
}

/* Likely a slip of the units, which would show as nothing but background. */
static bool check_in_sight(const loader *l)
{
    sfs_box box = SFS_EMPTY_BOX;
    for (size_t n = 0; n < l->mesh.nodes; n++)
        if (l->used[n])
            box = sfs_box_join(box, sfs_box_around(l->mesh.positions[n], 0));
    return sfs_box_meets(box,
                         (sfs_box){-0.5, -0.5, l->recipe->width - 0.5, l->recipe->height - 0.5}) ||
           sfs_fail(l->err, EINVAL,
                    "%s: the model lies from (%.0f, %.0f) to (%.0f, %.0f) px, outside the %dx%d "
                    "image; change scale and origin, or leave both out to fit it",
                    l->model.path, box.x0, box.y0, box.x1, box.y1, l->recipe->width,
                    l->recipe->height);
}

sfs_field *sfs_make_mesh(sfs_recipe *recipe, sfs_error *err)
{
    loader l = {.recipe = recipe, .params = recipe->params, .err = err};
    sfs_field *field = NULL;
    if (load(&l) && check_in_sight(&l)) {
        sfs_mesh_fault fault;
        if (!(field = sfs_mesh_field(&l.mesh, &recipe->bytes, &fault, err)))
            blame(&l.model, fault, err);
        recipe->frames = l.mesh.steps > 1 ? (int)l.mesh.steps : 0;
    }
    free(l.mesh.displacements);
    free(l.mesh.positions);
    free(l.used);
    sfs_model_free(&l.model);
    return field;
}
