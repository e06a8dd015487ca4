/* The tables of keys as a reference: plain text for README.txt, Markdown for docs/keys.md. */
#include "spec/describe.h"

#include "spec/keys.h"
#include "spec/section.h"

#include <string.h>

#define LINE_WIDTH 96

typedef struct page {
    bool markdown;
    sfs_buffer out;
    sfs_buffer cell; /* prose on its way to `out` */
} page;

static void put_wrapped(page *p, int indent)
{
    size_t column = 0;
    for (const char *word = sfs_buffer_text(&p->cell); *word;) {
        size_t length = strcspn(word, " ");
        if (column && column + 1 + length > LINE_WIDTH) {
            sfs_buffer_putc(&p->out, '\n');
            column = 0;
        }
        int gap = column ? 1 : indent;
        sfs_buffer_printf(&p->out, "%*s%.*s", gap, "", (int)length, word);
        column += (size_t)gap + length;
        word += length + strspn(word + length, " ");
    }
    sfs_buffer_putc(&p->out, '\n');
}

static void put_escaped(page *p)
{
    for (const char *c = sfs_buffer_text(&p->cell); *c; c++) {
        if (strchr("|*<", *c))
            sfs_buffer_putc(&p->out, '\\');
        sfs_buffer_putc(&p->out, *c);
    }
}

/* Moves the cell to the page: as a table's cell, or as lines of their own. */
static void put_cell(page *p, int indent)
{
    if (p->markdown)
        put_escaped(p);
    else
        put_wrapped(p, indent);
    p->out.failed |= p->cell.failed;
    sfs_buffer_truncate(&p->cell, 0);
}

static void put_heading(page *p, const char *title, const char *introduction)
{
    if (p->markdown) {
        sfs_buffer_printf(&p->out, "\n## %s\n\n%s\n", title, introduction);
        return;
    }
    sfs_buffer_printf(&p->out, "%s%s\n%.*s\n", p->out.size ? "\n" : "", title, (int)strlen(title),
                      "----------------------------------------");
    for (const char *c = introduction; *c; c++)
        if (*c != '`')
            sfs_buffer_putc(&p->cell, *c);
    put_cell(p, 0);
}

static void write_meaning(const sfs_key *key, sfs_buffer *out)
{
    sfs_buffer_puts(out, key->meaning);
    if (key->when) {
        sfs_buffer_puts(out, "; only ");
        sfs_key_write_condition(key, out);
    }
    if (sfs_key_is_configured(key))
        sfs_buffer_puts(out, "; in a configuration file only");
}

static void put_row(page *p, const sfs_key *key)
{
    sfs_buffer_printf(&p->out, "| `%s` | ", key->name);
    sfs_buffer_puts(&p->cell, key->flags & SFS_REQUIRED ? "required"
                              : key->fallback           ? key->fallback
                                                        : "");
    put_cell(p, 0);
    sfs_buffer_puts(&p->out, " | ");
    sfs_key_write_range(key, &p->cell);
    put_cell(p, 0);
    sfs_buffer_puts(&p->out, " | ");
    write_meaning(key, &p->cell);
    put_cell(p, 0);
    sfs_buffer_puts(&p->out, " |\n");
}

static void put_lines(page *p, const sfs_key *key, int indent)
{
    sfs_buffer_printf(&p->out, "%*s%s%s%s  (", indent, "", key->name, key->fallback ? " = " : "",
                      key->fallback ? key->fallback : "");
    sfs_key_write_range(key, &p->out);
    sfs_buffer_puts(&p->out, key->flags & SFS_REQUIRED ? "; required)\n" : ")\n");
    write_meaning(key, &p->cell);
    put_cell(p, indent + 4);
}

static void put_keys(page *p, const sfs_key *keys, int indent)
{
    if (!keys || !keys->name)
        return;
    if (p->markdown)
        sfs_buffer_puts(&p->out, "\n| key | default | values | meaning |\n|---|---|---|---|\n");
    for (const sfs_key *key = keys; key->name; key++)
        if (p->markdown)
            put_row(p, key);
        else
            put_lines(p, key, indent);
}

static void put_kind(page *p, const sfs_kind *kind)
{
    sfs_buffer_printf(&p->out, p->markdown ? "\n### `%s%s`\n\n" : "\n%s%s\n",
                      kind->configured ? "type = " : "", kind->id);
    sfs_buffer_puts(&p->cell, kind->meaning);
    if (kind->direct_only)
        sfs_buffer_puts(&p->cell, "; convention=direct only");
    put_cell(p, 2);
    if (p->markdown)
        sfs_buffer_putc(&p->out, '\n');
    put_keys(p, kind->keys, 4);
}

static void put_builtins(page *p, const sfs_config *config, sfs_section_type type)
{
    if (p->markdown)
        sfs_buffer_puts(&p->out, "\n| name | keys |\n|---|---|\n");
    for (size_t i = 0; i < config->sections.count; i++) {
        const sfs_section *section = &config->sections.items[i];
        if (section->type != type || !section->file)
            continue;
        sfs_buffer_printf(&p->out, p->markdown ? "| `%s` | " : "  %s\n", section->name);
        for (size_t k = 0; k < section->entries.count; k++)
            sfs_buffer_printf(&p->cell, "%s%s=%s", k ? ", " : "", section->entries.items[k].key,
                              section->entries.items[k].text);
        if (!section->entries.count)
            sfs_buffer_puts(&p->cell, "the defaults");
        put_cell(p, 6);
        if (p->markdown)
            sfs_buffer_puts(&p->out, " |\n");
    }
}

static char *write_page(page *p, sfs_error *err)
{
    sfs_config *config = sfs_config_load(NULL, err);
    if (!config) {
        sfs_buffer_free(&p->out);
        return NULL;
    }
    put_heading(
        p, "Keys of a set",
        "In a set's directory name, or under `[set NAME]`. A key with no effect is ignored.");
    put_keys(p, sfs_set_keys, 2);
    put_heading(p, "Built-in sets", "Each is a directory name, and may be a set's `base`.");
    put_builtins(p, config, SFS_SET_SECTION);
    put_heading(p, "Keys of every deformation",
                "In a deformation's directory name, or under `[deformation NAME]`.");
    put_keys(p, sfs_motion_keys, 2);
    put_heading(p, "Deformations",
                "Each ID is a directory name, and a `type` in a configuration file. One that is "
                "shown with `type =` needs such a file.");
    const sfs_kind *kind;
    for (size_t i = 0; (kind = sfs_kind_at(i)); i++)
        put_kind(p, kind);
    put_heading(p, "Named deformations", "Each is a directory name, and may be a `base`.");
    put_builtins(p, config, SFS_DEFORMATION_SECTION);
    put_heading(p, "Settings", "Under `[specklefs]`. None of them changes a file's bytes.");
    put_keys(p, sfs_settings_keys, 2);
    sfs_config_release(config);
    sfs_buffer_free(&p->cell);
    return sfs_buffer_take(&p->out, NULL, err);
}

char *sfs_keys_text(sfs_error *err)
{
    return write_page(&(page){0}, err);
}

char *sfs_keys_markdown(sfs_error *err)
{
    page p = {.markdown = true};
    sfs_buffer_puts(&p.out, "# Keys\n\n"
                            "<!-- `make keys` writes this page from the tables in src/spec. -->\n\n"
                            "[Configuration](configuration.md) says how names and files are "
                            "written. Lengths are in px, x is the column\n"
                            "and y the row, and (cx, cy) is the centre of the image.\n");
    return write_page(&p, err);
}
