/* From a file's node to its bytes.
 *
 * 1. A rendered file is an array in a format. `source` names the array, `identity` the file.
 * 2. One caller at a time claims a source. The others wait, and then find its work on the shelf.
 * 3. The array is built inside the file's own buffer wherever the format allows.
 * 4. An array that is on the shelf in another format is unpacked from there, not rendered. */
#include "tree/node.h"

#include <string.h>
#include <unistd.h>

static sfs_raster raster_of(const sfs_node *file)
{
    return file->row->maker->raster(file->set, file->row->variant);
}

size_t sfs_row_size(const sfs_row *row, const sfs_set *set, sfs_format format)
{
    sfs_raster raster = row->maker->raster(set, row->variant);
    return row->formats ? sfs_format_size(format, &raster) : sfs_raster_bytes(&raster);
}

static sfs_hash identity_in(const sfs_node *file, sfs_format format)
{
    return sfs_hash_more(file->source, &format, sizeof format);
}

static bool needs_own_array(const sfs_node *file)
{
    sfs_raster raster = raster_of(file);
    return file->row->formats && !sfs_format_place(file->format, &raster);
}

void sfs_node_measure(sfs_node *file)
{
    const sfs_row *row = file->row;
    sfs_raster raster = raster_of(file);
    sfs_hash parts[] = {sfs_renderer_version(), row->maker->key(file)};
    file->source = sfs_hash_more(sfs_hash_of(parts, sizeof parts), row->name, strlen(row->name));
    file->info.identity = identity_in(file, file->format);
    file->info.size = sfs_row_size(row, file->set, file->format);
    file->info.memory = file->info.size + (row->maker->scratch ? row->maker->scratch(file) : 0) +
                        (needs_own_array(file) ? sfs_raster_bytes(&raster) : 0);
}

static bool unpack_sibling(const sfs_node *file, void *array)
{
    sfs_raster raster = raster_of(file);
    bool found = false;
    for (sfs_format format = 0; format < SFS_FORMAT_COUNT && !found; format++) {
        bool shared = format != file->format && (file->row->maker->shared & SFS_IN(format));
        size_t size = shared ? sfs_format_size(format, &raster) : 0;
        sfs_content *sibling =
            size ? sfs_shelf_find(file->tree->shelf, identity_in(file, format), size) : NULL;
        sfs_error ignored;
        found = sibling &&
                sfs_format_unpack(format, &raster, sfs_content_bytes(sibling), array, &ignored);
        sfs_content_release(sibling);
    }
    return found;
}

static bool fill_array(const sfs_node *file, void *array, sfs_job *job, sfs_error *err)
{
    if (unpack_sibling(file, array))
        return true;
    if (!file->row->maker->fill(file, array, job, err))
        return false;
    sfs_journal_count(file->tree->journal, SFS_RENDERS, 1);
    return true;
}

static bool fill_file(const sfs_node *file, char *bytes, sfs_job *job, sfs_error *err)
{
    if (!file->row->formats)
        return fill_array(file, bytes, job, err);
    sfs_pages *pages = sfs_shelf_pages(file->tree->shelf);
    sfs_raster raster = raster_of(file);
    sfs_block own = {0};
    if (needs_own_array(file) && !sfs_pages_take(pages, sfs_raster_bytes(&raster), &own, err))
        return false;
    void *array = own.bytes ? own.bytes : bytes + sfs_format_place(file->format, &raster);
    bool ok = fill_array(file, array, job, err) &&
              sfs_format_write(file->format, &raster, array, bytes, job, err);
    sfs_pages_give(pages, own);
    return ok;
}

/* The kernel would grant more than there is, and kill the process later. */
static bool fits_machine(const sfs_node *file, sfs_error *err)
{
    enum {
        ANY_MACHINE_HAS = 64 << 20
    };
    uint64_t needed = file->info.memory;
    if (needed <= ANY_MACHINE_HAS)
        return true;
    uint64_t installed = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    return needed <= installed ||
           sfs_fail(err, ENOMEM,
                    "this file needs %zu MiB of memory, and the machine has %zu; lower size, or "
                    "take a smaller format",
                    (size_t)(needed >> 20), (size_t)(installed >> 20));
}

static sfs_content *make(const sfs_node *file, sfs_job *job, sfs_error *err)
{
    sfs_shelf *shelf = file->tree->shelf;
    sfs_block block;
    if (!fits_machine(file, err) ||
        !sfs_pages_take(sfs_shelf_pages(shelf), file->info.size, &block, err))
        return NULL;
    if (fill_file(file, block.bytes, job, err))
        return sfs_shelf_add(shelf, file->info.identity, block, file->info.size, err);
    sfs_pages_give(sfs_shelf_pages(shelf), block);
    return NULL;
}

static sfs_content *read_rendered(sfs_node *file, sfs_job *job, sfs_error *err)
{
    sfs_claim claim = {.source = file->source, .path = file->path, .job = job};
    if (!sfs_journal_claim(file->tree->journal, &claim, err))
        return NULL;
    sfs_content *content = sfs_node_peek(file);
    if (!content)
        content = make(file, job, err);
    sfs_journal_yield(file->tree->journal, &claim);
    if (!content && err->code != ECANCELED) {
        sfs_error_prefix(err, "%s", file->path);
        sfs_tree_log(file->tree, file->path, err);
    }
    return content;
}

sfs_content *sfs_node_read(sfs_node *file, sfs_job *job, sfs_error *err)
{
    switch (file->info.type) {
    case SFS_TEXT:
        return sfs_content_retain(file->text);
    case SFS_LIVE:
        return sfs_content_of_text(file->row->author(file, err), err);
    case SFS_RENDERED:
        return read_rendered(file, job, err);
    default:
        sfs_error_set(err, EISDIR, "%s: a folder; see `specklefs ls %s`",
                      *file->path ? file->path : "/", file->path);
        return NULL;
    }
}

sfs_content *sfs_node_peek(sfs_node *file)
{
    if (file->info.type == SFS_RENDERED)
        return sfs_shelf_find(file->tree->shelf, file->info.identity, file->info.size);
    sfs_error ignored;
    return sfs_node_read(file, NULL, &ignored);
}

typedef struct inspection {
    const sfs_node *node;
    int threads;
    int last_frame;
    int first_camera, cameras;
} inspection;

static bool check_frame(void *context, size_t index, sfs_error *err)
{
    const inspection *in = context;
    int frame = in->last_frame - (int)index / in->cameras;
    int camera = in->first_camera + (int)index % in->cameras;
    sfs_scene scene;
    sfs_deformation_scene(in->node->deformation, frame, camera, &scene);
    return sfs_frame_check(&scene, in->threads, err) || sfs_fail_at(err, "frame %d", frame);
}

bool sfs_node_check(const sfs_node *node, sfs_job *job, sfs_error *err)
{
    if (!node->deformation)
        return true;
    bool one_frame = node->info.frame >= 0;
    inspection in = {node, sfs_pool_threads(job->pool),
                     one_frame ? node->info.frame : node->deformation->frames, node->camera,
                     node->row == &sfs_stereo_row ? node->set->cameras : 1};
    size_t count = (size_t)in.cameras * (one_frame ? 1 : (size_t)in.last_frame + 1);
    return sfs_parallel(job, count, check_frame, &in, err) || sfs_fail_at(err, "%s", node->path);
}
