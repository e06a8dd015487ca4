#include "tree/json.h"

#include "base/number.h"
#include "base/text.h"

#include <float.h>

json_t *sfs_json_text(const char *text)
{
    sfs_buffer line = {0};
    sfs_escape_line(&line, text);
    json_t *string = line.failed ? NULL : json_string(sfs_buffer_text(&line));
    sfs_buffer_free(&line);
    return string;
}

/* 15 significant digits if every number in the value reads back from so many, else 17. */
static int digits_needed(json_t *value)
{
    int most = DBL_DIG;
    if (json_is_real(value)) {
        double exact = json_real_value(value), back = 0;
        sfs_buffer text = {0};
        sfs_buffer_printf(&text, "%.*g", DBL_DIG, exact);
        if (!sfs_parse_double(sfs_buffer_text(&text), &back) || back != exact)
            most = DBL_DECIMAL_DIG;
        sfs_buffer_free(&text);
    }
    for (size_t i = 0; i < json_array_size(value) && most == DBL_DIG; i++)
        most = digits_needed(json_array_get(value, i));
    for (void *at = json_object_iter(value); at && most == DBL_DIG;
         at = json_object_iter_next(value, at))
        most = digits_needed(json_object_iter_value(at));
    return most;
}

static int append(const char *bytes, size_t size, void *buffer)
{
    sfs_buffer_add(buffer, bytes, size);
    return 0;
}

char *sfs_json_dump(json_t *value, sfs_error *err)
{
    sfs_buffer text = {0};
    size_t flags = JSON_INDENT(2) | JSON_REAL_PRECISION((size_t)digits_needed(value));
    locale_t before = uselocale(sfs_c_locale());
    if (!value || json_dump_callback(value, append, &text, flags) != 0)
        text.failed = true;
    uselocale(before);
    json_decref(value);
    sfs_buffer_putc(&text, '\n');
    return sfs_buffer_take(&text, NULL, err);
}
