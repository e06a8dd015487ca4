/* Makes plain tables of solvers' own text: the *NODE and *ELEMENT sections of an Abaqus or CalculiX
 * input file, and the listings of Abaqus and Ansys. Every line keeps its number. */
#include "spec/measured.h"

#include "base/text.h"

#include <string.h>

/* The place after `word`, which is in lower case, and the blanks round it; or NULL. */
static const char *after(const char *text, const char *word)
{
    for (text += strspn(text, " \t"); *word; text++, word++)
        if (sfs_lower(*text) != *word)
            return NULL;
    return text + strspn(text, " \t");
}

static bool is_keyword(const char *line)
{
    return after(line, "*") && !after(line, "**");
}

/* "*Node, nset=all" opens the nodes, but "*Node Output" does not. */
static bool opens(const char *line, const char *keyword)
{
    const char *end = is_keyword(line) ? after(after(line, "*"), keyword) : NULL;
    return end && (*end == ',' || *end == '\n' || !*end);
}

/* The value of a keyword's parameter, or NULL. */
static const char *parameter(const char *line, const char *name)
{
    for (; line += strcspn(line, ",\n"), *line == ','; line++) {
        const char *end = after(line + 1, name);
        if (end && *end == '=')
            return after(end, "=");
    }
    return NULL;
}

bool sfs_abaqus_has(const char *text, const char *keyword)
{
    for (const char *line = text; *line; line = strchrnul(line, '\n'), line += *line != '\0')
        if (opens(line, keyword))
            return true;
    return false;
}

/* Beams, trusses, springs and the like have no face to speckle. */
static bool has_face(const char *type)
{
    static const char *const faces[] = {"cp", "cax", "m3d", "r3d", "s3",
                                        "s4", "s6",  "s8",  "s9",  "stri"};
    for (size_t i = 0; i < SFS_COUNT(faces); i++)
        if (after(type, faces[i]))
            return true;
    return false;
}

bool sfs_abaqus_keep(char *text, const char *keyword, const char *path, sfs_error *err)
{
    bool keeping = false;
    unsigned number = 1;
    for (char *line = text; *line; number++) {
        size_t length = strcspn(line, "\n");
        bool heading = is_keyword(line);
        if (heading)
            keeping = opens(line, keyword);
        const char *type = heading && keeping ? parameter(line, "type") : NULL;
        if (type && after(type, "c3d"))
            return sfs_fail_line(err, path, number,
                                 "these elements are solids; export the face that is imaged");
        if (heading && keeping && (parameter(line, "input") || parameter(line, "system")))
            return sfs_fail_line(err, path, number,
                                 "INPUT and SYSTEM are not read; list the rows here, in x and y");
        keeping = keeping && (!type || has_face(type));
        if (heading || !keeping)
            memset(line, ' ', length);
        line += length + (line[length] != '\0');
    }
    return true;
}

/* How many lines from this one on are a summary below the rows. */
static int summary_lines(const char *line)
{
    if (after(line, "maximum absolute values"))
        return 3;
    return after(line, "minimum ") || after(line, "maximum ") || after(line, "at node ") ||
           after(line, "total ");
}

/* In columns of fixed width, a minus sign may touch the number before it. */
static void add_parted(sfs_buffer *out, const char *line, size_t length)
{
    size_t done = 0;
    bool fixed = *line == ' ' && strspn(line, " 0123456789.+-eE") >= length;
    for (size_t i = 1; fixed && i < length; i++)
        if (line[i] == '-' && line[i - 1] >= '0' && line[i - 1] <= '9' &&
            line[i + 1 + strspn(line + i + 1, "0123456789")] == '.') {
            sfs_buffer_add(out, line + done, i - done);
            sfs_buffer_putc(out, ' ');
            done = i;
        }
    sfs_buffer_add(out, line + done, length - done);
}

bool sfs_listing_clean(const char *text, sfs_buffer *out, sfs_error *err)
{
    sfs_buffer_puts(out, "");
    for (int hidden = 0; *text; hidden -= hidden > 0) {
        size_t length = strcspn(text, "\n");
        if (!hidden)
            hidden = summary_lines(text);
        if (!hidden)
            add_parted(out, text, length);
        sfs_buffer_putc(out, '\n');
        text += length + (text[length] != '\0');
    }
    return sfs_buffer_ok(out, err);
}
