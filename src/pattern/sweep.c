#include "pattern/sweep.h"

#include <stdlib.h>
#include <string.h>

#define FEW 6          /* covers that need no bins */
#define CROWDED_BIN 64 /* covers in one bin, past which insertion is too slow */

void sfs_sorter_free(sfs_sorter *sorter)
{
    free(sorter->spare.items);
    free(sorter->bins.items);
}

static void insertion_sort(sfs_cover *covers, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (covers[i - 1].from <= covers[i].from)
            continue;
        sfs_cover moved = covers[i];
        size_t at = i;
        for (; at > 0 && covers[at - 1].from > moved.from; at--)
            covers[at] = covers[at - 1];
        covers[at] = moved;
    }
}

static int compare(const void *first, const void *second)
{
    const sfs_cover *a = first, *b = second;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return (a->owner > b->owner) - (a->owner < b->owner);
}

/* Counts the covers into bins, then turns each count into its bin's start. Returns a number that is
 * at least the fullest bin's count, and less than twice that. */
static uint32_t fill_bins(const sfs_covers *covers, double low, double high,
                          uint32_t *restrict bins, size_t bin_count, uint32_t *restrict bin_of)
{
    int64_t top = (int64_t)bin_count - 1;
    double scale = (double)top / (high - low);
    memset(bins, 0, bin_count * sizeof *bins);
    for (size_t i = 0; i < covers->count; i++) {
        int64_t bin = (int64_t)((covers->items[i].from - low) * scale);
        bin = bin > 0 ? bin : 0;
        bin = bin < top ? bin : top;
        bin_of[i] = (uint32_t)bin;
        bins[bin]++;
    }
    uint32_t total = 0, fullest = 0;
    for (size_t bin = 0; bin < bin_count; bin += 2) {
        uint32_t first = bins[bin], second = bins[bin + 1];
        fullest |= first | second;
        bins[bin] = total;
        bins[bin + 1] = total + first;
        total += first + second;
    }
    return fullest;
}

bool sfs_sort_covers(sfs_sorter *sorter, sfs_covers *covers, double low, double high,
                     sfs_error *err)
{
    size_t count = covers->count, bin_count = 2 * count;
    if (count <= FEW) {
        insertion_sort(covers->items, count);
        return true;
    }
    sorter->spare.count = 0;
    if (!sfs_reserve(&sorter->spare, count, err) ||
        !sfs_reserve(&sorter->bins, bin_count + count, err))
        return false;
    uint32_t *bins = sorter->bins.items, *bin_of = bins + bin_count;
    uint32_t fullest = fill_bins(covers, low, high, bins, bin_count, bin_of);
    sfs_covers sorted = {sorter->spare.items, count, sorter->spare.capacity};
    const sfs_cover *unsorted = covers->items;
    for (size_t i = 0; i < count; i++)
        sorted.items[bins[bin_of[i]]++] = unsorted[i];
    sorter->spare = *covers;
    *covers = sorted;
    if (fullest >= CROWDED_BIN)
        qsort(covers->items, count, sizeof *covers->items, compare);
    else
        insertion_sort(covers->items, count);
    return true;
}

bool sfs_covers_to_steps(sfs_covers *covers, sfs_error *err)
{
    size_t count = covers->count;
    if (!sfs_reserve(covers, count, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        sfs_cover cover = covers->items[i];
        covers->items[covers->count++] = (sfs_cover){cover.to, 0, cover.owner, -cover.layers};
    }
    return true;
}

bool sfs_cover_by_figure(const sfs_figure *figure, const sfs_curve *curve, sfs_covers *covers,
                         sfs_error *err)
{
    sfs_stretch stretches[SFS_MAX_STRETCHES];
    size_t count = sfs_figure_stretches(figure, curve, stretches);
    if (!sfs_reserve(covers, count, err))
        return false;
    for (size_t k = 0; k < count; k++)
        covers->items[covers->count++] = (sfs_cover){stretches[k].from, stretches[k].to, 0, 1};
    return true;
}

/* There must be room for the piece. */
static inline void put_stretch(const sfs_curve *curve, double from, double to, double darkness,
                               sfs_pieces *pieces)
{
    sfs_piece *piece = &pieces->items[pieces->count];
    if (curve->bend.x == 0 && curve->bend.y == 0 && curve->turn == 0)
        piece->curve =
            (sfs_curve){.mid = sfs_add(curve->mid, sfs_scale(curve->tangent, (from + to) / 2)),
                        .tangent = sfs_scale(curve->tangent, (to - from) / 2)};
    else
        piece->curve = sfs_curve_part(curve, from, to);
    piece->weight = darkness;
    pieces->count += to > from;
}

static void put_union(const sfs_covers *covers, const sfs_curve *curve, sfs_pieces *pieces)
{
    double from = covers->items[0].from, to = covers->items[0].to;
    for (size_t i = 1; i < covers->count; i++) {
        if (covers->items[i].from > to) {
            put_stretch(curve, from, to, 1, pieces);
            from = covers->items[i].from;
        }
        to = sfs_max(to, covers->items[i].to);
    }
    put_stretch(curve, from, to, 1, pieces);
}

static void put_layers(const sfs_covers *steps, const sfs_curve *curve, double opacity,
                       sfs_pieces *pieces)
{
    int layers = 0;
    for (size_t i = 0; i + 1 < steps->count; i++) {
        layers += steps->items[i].layers;
        if (layers > 0)
            put_stretch(curve, steps->items[i].from, steps->items[i + 1].from,
                        1 - sfs_light_through(opacity, layers), pieces);
    }
}

bool sfs_ink_stretches(sfs_sorter *sorter, sfs_covers *covers, const sfs_curve *curve,
                       double opacity, sfs_pieces *pieces, sfs_error *err)
{
    if (covers->count == 0)
        return true;
    if ((opacity < 1 && !sfs_covers_to_steps(covers, err)) ||
        !sfs_sort_covers(sorter, covers, -1, 1, err) || !sfs_reserve(pieces, covers->count, err))
        return false;
    if (opacity < 1)
        put_layers(covers, curve, opacity, pieces);
    else
        put_union(covers, curve, pieces);
    covers->count = 0;
    return true;
}
