/* Tables of nodes and of elements, as solvers export them. */
#include "spec/measured.h"

#include "base/table.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define NODE_NAMES "node|node label|node number|node id|node no|nid|id|label|number|point id|n"
#define ELEMENT_NAMES                                                                              \
    "element|element label|element number|element id|element no|elem|elem "                        \
    "id|eid|id|label|number|e"
#define Z_NAMES                                                                                    \
    "z|z px|z mm|z coord|z coordinate|coordinate z|z location|coor3|coord coor3|points 2"
#define LARGEST_NUMBER 1e15

/* The letters of the columns, in the order of `columns`. */
#define LETTERS "nxyzuv"
enum {
    NUMBER,
    X,
    Y,
    Z,
    U,
    V,
    COLUMN_COUNT
};

static const sfs_column columns[COLUMN_COUNT] = {
    {.names = NODE_NAMES, .optional = true}, {.names = SFS_X_NAMES}, {.names = SFS_Y_NAMES},
    {.names = Z_NAMES, .optional = true},    {.names = SFS_U_NAMES}, {.names = SFS_V_NAMES}};

static const struct {
    const char *named;      /* the columns to look for in a header */
    const char *unnamed[4]; /* what they are with no header, by their number; w is not used */
    const char *header;
} layouts[] = {
    [SFS_POINTS_MOVED] = {"nxyzuv", {"xyuv", "nxyuv", "nxyzuvw"}, "x,y,u,v"},
    [SFS_NODES_MOVED] = {"nxyzuv", {"nxyuv", "nxyzuvw"}, "node,x,y,u,v"},
    [SFS_NODES] = {"nxyz", {"xy", "nxy", "nxyz"}, "node,x,y"},
    [SFS_DISPLACEMENTS] = {"nuv", {"uv", "nuv", "nuvw"}, "node,u,v"},
};

void sfs_model_free(sfs_model *model)
{
    free(model->nodes.items);
    free(model->elements.items);
    free(model->element_labels.items);
    *model = (sfs_model){0};
}

uint32_t sfs_model_find(const sfs_model *model, int64_t number)
{
    const sfs_model_node *nodes = model->nodes.items;
    size_t low = 0, high = model->nodes.count;
    size_t guess =
        high ? (size_t)(number - nodes[0].label.number) : 0; /* right if none is skipped */
    if (guess < high && nodes[guess].label.number == number)
        return (uint32_t)guess;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (nodes[middle].label.number == number)
            return (uint32_t)middle;
        if (nodes[middle].label.number < number)
            low = middle + 1;
        else
            high = middle;
    }
    return SFS_MESH_NONE;
}

static bool parse(const sfs_input *input, const char *keyword, unsigned flags, sfs_table *table,
                  sfs_error *err)
{
    sfs_buffer text = {0}, plain = {0};
    *table = (sfs_table){0};
    bool ok = sfs_decode_text(input->path, input->bytes, input->size, &text, err) &&
              (!sfs_abaqus_has(text.data, keyword) ||
               sfs_abaqus_keep(text.data, keyword, input->path, err)) &&
              sfs_listing_clean(text.data, &plain, err) &&
              sfs_table_parse(input->path, plain.data, plain.size, flags, table, err);
    sfs_buffer_free(&plain);
    sfs_buffer_free(&text);
    return ok && (table->rows <= SFS_MESH_MAX_COUNT ||
                  sfs_table_refuse(table, SFS_MESH_MAX_COUNT, err,
                                   "more than %zu rows; use a coarser mesh", SFS_MESH_MAX_COUNT));
}

static bool read_number(const sfs_table *table, size_t row, size_t column, int64_t *number,
                        sfs_error *err)
{
    double value = sfs_table_row(table, row)[column];
    if (!(fabs(value) <= LARGEST_NUMBER) || value != floor(value))
        return sfs_table_refuse(table, row, err,
                                "column %zu must hold the whole number of a node or an element; "
                                "if it is something else, name the columns in a header",
                                column + 1);
    *number = (int64_t)value;
    return true;
}

static size_t column_of(char letter)
{
    return (size_t)(strchrnul(LETTERS, letter) - LETTERS);
}

static bool is_named(const sfs_table *table)
{
    bool named = table->header_line && !table->header_in_doubt;
    for (size_t c = 0; c < COLUMN_COUNT; c++)
        named = named || sfs_table_find(table, columns[c].names) >= 0;
    return named;
}

/* Sets at[] for the columns that the table has, and -1 for the rest. */
static bool select_columns(const sfs_table *table, sfs_node_table kind, int at[COLUMN_COUNT + 1],
                           sfs_error *err)
{
    const char *letters = is_named(table) ? layouts[kind].named : NULL;
    for (const char *const *layout = layouts[kind].unnamed; !letters && *layout; layout++)
        if (strlen(*layout) == table->columns)
            letters = *layout;
    if (!letters)
        return sfs_table_refuse(
            table, 0, err, "%zu columns and no header that names them; it needs %s%s",
            table->columns, layouts[kind].header,
            kind <= SFS_NODES_MOVED ? ", or displacements in a file of their own" : "");
    sfs_column wanted[COLUMN_COUNT + 1];
    int found[COLUMN_COUNT + 1];
    for (size_t i = 0; letters[i]; i++)
        wanted[i] = letters[i] == 'w' ? (sfs_column){.names = "w"} : columns[column_of(letters[i])];
    if (!sfs_table_select(table, wanted, strlen(letters), found, err))
        return false;
    for (size_t i = 0; letters[i]; i++)
        at[column_of(letters[i])] = found[i];
    return true;
}

static int by_label(const void *first, const void *second)
{
    const sfs_label *a = first, *b = second;
    return a->number != b->number ? (a->number > b->number) - (a->number < b->number)
                                  : (a->line > b->line) - (a->line < b->line);
}

/* Reports list a node again for each region that has it. */
static bool sort_nodes(sfs_model *model, sfs_error *err)
{
    sfs_model_node *nodes = model->nodes.items;
    qsort(nodes, model->nodes.count, sizeof *nodes, by_label);
    size_t kept = 1;
    for (size_t i = 1; i < model->nodes.count; i++) {
        const sfs_model_node *last = &nodes[kept - 1];
        if (nodes[i].label.number != last->label.number)
            nodes[kept++] = nodes[i];
        else if (sfs_length(sfs_sub(nodes[i].position, last->position)) > 0 ||
                 sfs_length(sfs_sub(nodes[i].displacement, last->displacement)) > 0)
            return sfs_fail_line(err, model->path, nodes[i].label.line,
                                 "node %" PRId64 " is also on line %u, with other values; keep "
                                 "one part and one step to a file",
                                 last->label.number, last->label.line);
    }
    model->nodes.count = kept;
    return true;
}

static double cell(const double *cells, int column)
{
    return column < 0 ? NAN : cells[column];
}

bool sfs_model_read_nodes(sfs_model *model, const sfs_input *input, sfs_node_table kind,
                          sfs_error *err)
{
    sfs_table table;
    int at[COLUMN_COUNT + 1] = {-1, -1, -1, -1, -1, -1};
    bool ok = parse(input, "node", 0, &table, err) && select_columns(&table, kind, at, err);
    *model = (sfs_model){.path = input->path, .numbered = at[NUMBER] >= 0, .moved = at[U] >= 0};
    for (size_t row = 0; ok && row < table.rows; row++) {
        const double *c = sfs_table_row(&table, row);
        sfs_model_node node = {{(int64_t)row + 1, table.lines[row]},
                               {cell(c, at[X]), cell(c, at[Y])},
                               at[Z] < 0 ? 0 : c[at[Z]],
                               {cell(c, at[U]), cell(c, at[V])}};
        ok = (!model->numbered ||
              read_number(&table, row, (size_t)at[NUMBER], &node.label.number, err)) &&
             sfs_push(&model->nodes, node, err);
    }
    sfs_table_free(&table);
    return ok && model->nodes.count && sort_nodes(model, err);
}

/* Where the column comes among an element's nodes, or -1 if it holds none: 2 for "n2" or "Node 2",
 * 0 for "Nodes", and with `lettered`, 1 to 8 for Ansys's I to P. */
static long node_rank(const char *heading, bool lettered)
{
    static const char *const names[] = {
        "n",         "node",       "nodes",        "nodeid", "nodeids", "nid",
        "nodelabel", "nodelabels", "connectivity", "v",      "vertex"};
    char letters[16] = "";
    const char *c = heading;
    for (size_t n = 0; *c && n < sizeof letters - 1; c++)
        if (sfs_lower(*c) >= 'a' && sfs_lower(*c) <= 'z')
            letters[n++] = sfs_lower(*c);
    if (lettered && letters[0] >= 'i' && letters[0] <= 'p' && !letters[1])
        return letters[0] - 'i' + 1;
    for (size_t i = 0; i < SFS_COUNT(names); i++)
        if (strcmp(letters, names[i]) == 0)
            return strtol(heading + strcspn(heading, "0123456789"), NULL, 10);
    return -1;
}

typedef struct element_columns {
    int number; /* or -1 */
    size_t count;
    size_t nodes[32]; /* more than any element has */
    long ranks[32];
} element_columns;

static void add_column(element_columns *c, size_t column, long rank)
{
    if (c->count == SFS_COUNT(c->nodes))
        return;
    size_t i = c->count++;
    for (; i > 0 && c->ranks[i - 1] > rank; i--) {
        c->nodes[i] = c->nodes[i - 1];
        c->ranks[i] = c->ranks[i - 1];
    }
    c->nodes[i] = column;
    c->ranks[i] = rank;
}

static bool find_element_columns(const sfs_table *table, element_columns *c, sfs_error *err)
{
    *c = (element_columns){.number = sfs_table_find(table, ELEMENT_NAMES)};
    bool lettered = sfs_table_find(table, "i") >= 0 && sfs_table_find(table, "k") >= 0;
    long rank = -1; /* a column with no heading goes on from the one before */
    for (size_t column = 0; column < table->columns; column++) {
        if (*table->headings[column].name)
            rank = node_rank(table->headings[column].name, lettered);
        if (rank >= 0)
            add_column(c, column, rank);
    }
    /* "Elements and nodes" may be a title. */
    if (c->count == 0 || (table->header_in_doubt && c->number < 0 && c->nodes[0] > 1)) {
        *c = (element_columns){.number = 0};
        for (size_t column = 1; column < table->columns; column++)
            add_column(c, column, 0);
    }
    for (size_t k = 0; k < c->count; k++)
        if (!sfs_table_check(table, c->nodes[k], true, err))
            return false;
    return true;
}

/* Nodes with no numbers count from 0 or from 1, as the elements show. */
static bool number_nodes(sfs_model *model, const sfs_table *table, const element_columns *c,
                         sfs_error *err)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t row = 0; row < table->rows; row++)
        for (size_t k = 0; k < c->count; k++) {
            least = sfs_min(sfs_table_row(table, row)[c->nodes[k]], least);
            most = sfs_max(sfs_table_row(table, row)[c->nodes[k]], most);
        }
    if (least > 0 && most < (double)model->nodes.count)
        return sfs_fail_line(err, model->path, model->nodes.items[0].label.line,
                             "the nodes have no numbers, and may count from 0 or from 1; add a "
                             "column \"node\"");
    for (size_t i = 0; most < (double)model->nodes.count && i < model->nodes.count; i++)
        model->nodes.items[i].label.number = (int64_t)i;
    return true;
}

static bool read_element(sfs_model *model, const sfs_table *table, size_t row,
                         const element_columns *c, sfs_error *err)
{
    sfs_label label = {(int64_t)row + 1, table->lines[row]};
    if (c->number >= 0 && !read_number(table, row, (size_t)c->number, &label.number, err))
        return false;
    /* Short rows end in empty cells, or in zeros where no node has that number. */
    const double *cells = sfs_table_row(table, row);
    sfs_element element = {.count = (uint32_t)c->count};
    for (; element.count > 0; element.count--) {
        double last = cells[c->nodes[element.count - 1]];
        if (!isnan(last) && (last != 0 || sfs_model_find(model, 0) != SFS_MESH_NONE))
            break;
    }
    if (element.count < 3 || element.count == 5 || element.count == 7 || element.count > 9)
        return sfs_table_refuse(table, row, err,
                                "element %" PRId64
                                " has %u nodes; give its number, then 3 or 6 for "
                                "a triangle, or 4, 8 or 9 for a quadrilateral",
                                label.number, element.count);
    for (uint32_t k = 0; k < element.count; k++) {
        int64_t number = 0;
        if (!read_number(table, row, c->nodes[k], &number, err))
            return false;
        element.nodes[k] = sfs_model_find(model, number);
        if (element.nodes[k] == SFS_MESH_NONE)
            return sfs_table_refuse(table, row, err,
                                    "element %" PRId64 " names node %" PRId64 ", which is missing "
                                    "from %s; export the nodes and elements of the same part",
                                    label.number, number, model->path);
    }
    return sfs_push(&model->elements, element, err) && sfs_push(&model->element_labels, label, err);
}

/* A repeated number is also the sign of a table whose first column is a node. */
static bool check_element_numbers(const sfs_model *model, sfs_error *err)
{
    size_t count = model->element_labels.count, i = 1;
    sfs_label *labels = sfs_alloc(count, sizeof *labels, err);
    if (!labels)
        return false;
    qsort(memcpy(labels, model->element_labels.items, count * sizeof *labels), count,
          sizeof *labels, by_label);
    while (i < count && labels[i].number != labels[i - 1].number)
        i++;
    bool ok = i >= count || sfs_fail_line(err, model->element_path, labels[i].line,
                                          "element %" PRId64 " is also on line %u; number the "
                                          "elements, or head the columns n1,n2,n3...",
                                          labels[i].number, labels[i - 1].line);
    free(labels);
    return ok;
}

bool sfs_model_read_elements(sfs_model *model, const sfs_input *input, sfs_error *err)
{
    sfs_table table;
    element_columns c = {0};
    model->element_path = input->path;
    model->elements.count = model->element_labels.count = 0;
    bool ok = parse(input, "element", SFS_TABLE_RAGGED, &table, err) &&
              find_element_columns(&table, &c, err) &&
              (model->numbered || number_nodes(model, &table, &c, err));
    for (size_t row = 0; ok && row < table.rows; row++)
        ok = read_element(model, &table, row, &c, err);
    sfs_table_free(&table);
    return ok && model->elements.count && check_element_numbers(model, err);
}
