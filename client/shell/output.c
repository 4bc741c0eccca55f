#include "client/shell/output.h"

#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/geometry.h"
#include "common/base/memory.h"
#include "common/base/text.h"

void sm_print_json(json_t *value)
{
    json_dumpf(value, stdout, SM_JSON_FORMAT);
    putchar('\n');
    json_decref(value);
}

static int width_of(const char *printable)
{
    int width = 0;
    for (; *printable; printable += sm_text_character_size(printable))
        width++;
    return width;
}

void sm_print_text(const char *text, int width)
{
    char *safe = sm_copy_text(text);
    sm_text_mend(safe);
    printf("%s%*s", safe, sm_max_int(width - width_of(safe), 0), "");
    free(safe);
}

static void write_for_people(FILE *out, const json_t *value)
{
    if (json_is_string(value))
        fputs(json_string_value(value), out);
    else if (json_is_boolean(value))
        fputs(json_is_true(value) ? "yes" : "no", out);
    else if (json_is_integer(value))
        fprintf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_real(value))
        fprintf(out, "%.12g", round(json_real_value(value) * 1000) / 1000 + 0.0);
    else if (!json_array_size(value) && !json_object_size(value))
        fputc('-', out);
    json_t *object = (json_t *)value;
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        fprintf(out, "%s%s ", at == json_object_iter(object) ? "" : ", ", json_object_iter_key(at));
        write_for_people(out, json_object_iter_value(at));
    }
    /* Points come out as the flags take them. */
    for (size_t i = 0; i < json_array_size(value); i++) {
        fputs(i ? "," : "", out);
        write_for_people(out, json_array_get(value, i));
    }
}

/* Free the result. */
static char *for_people(const json_t *value)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    write_for_people(out, value);
    fclose(out);
    sm_text_mend(text);
    return text;
}

/* An object's members get a line each, under its name. */
static void print_members(json_t *object, int indent)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        json_t *value = json_object_iter_value(at);
        const bool is_opened = !indent && json_object_size(value);
        char *text = for_people(value);
        printf("%*s", indent, "");
        sm_print_text(json_object_iter_key(at), is_opened ? 0 : 22 - indent);
        printf("%s%s\n", is_opened ? "" : " ", is_opened ? "" : text);
        free(text);
        if (is_opened)
            print_members(value, 2);
    }
}

void sm_print_object(json_t *object, bool json)
{
    if (json) {
        sm_print_json(object);
        return;
    }
    print_members(object, 0);
    json_decref(object);
}

/* With no `row`, the names. Widens `widths` to fit, or with `print` uses them. */
static void lay_out_row(json_t *names, const json_t *row, int *widths, bool print)
{
    for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at), widths++) {
        const char *name = json_object_iter_key(at);
        char *text = row ? for_people(json_object_get(row, name)) : sm_copy_text(name);
        *widths = sm_max_int(*widths, width_of(text));
        if (print)
            sm_print_text(text, json_object_iter_next(names, at) ? *widths + 2 : 0);
        free(text);
    }
    if (print)
        putchar('\n');
}

void sm_print_rows(json_t *rows, bool json)
{
    const size_t count = json_array_size(rows);
    json_t *first = json_array_get(rows, 0);
    int *widths = sm_alloc(json_object_size(first), sizeof *widths);
    for (size_t i = 0; json && i < count; i++)
        sm_print_json(json_incref(json_array_get(rows, i)));
    for (int print = 0; !json && count && print < 2; print++)
        for (size_t i = 0; i <= count; i++)
            lay_out_row(first, i ? json_array_get(rows, i - 1) : NULL, widths, print);
    if (!json && !count)
        puts("None.");
    free(widths);
    json_decref(rows);
}

void sm_print_written(const char *path, json_t *more, bool json)
{
    char *safe = sm_copy_text(path);
    sm_text_mend(safe);
    json_t *exact = json_string(path); /* NULL unless the name is UTF-8 */
    json_t *line = json_pack("{so}", "path", exact ? exact : json_string(safe));
    json_object_update_new(line, more);
    if (json)
        sm_print_json(json_incref(line));
    else
        printf("Wrote %s\n", safe);
    json_decref(line);
    free(safe);
}

json_t *sm_json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *sm_json_numbers(const double *numbers, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, sm_json_number(numbers[i]));
    return array;
}

json_t *sm_json_point(spheremap_point point)
{
    return json_pack("[fff]", point.x, point.y, point.z);
}

sm_progress sm_progress_begin(const char *title)
{
    return (sm_progress){title, isatty(STDERR_FILENO) ? sm_now() + 0.15 : INFINITY, false};
}

void sm_progress_show(sm_progress *bar, double done, const char *stage)
{
    static const char full[] = "##############################";
    if (sm_now() < bar->next_draw)
        return;
    const int width = (int)sizeof full - 1;
    fprintf(stderr, "\r%s [%-*.*s] %3.0f%% %.20s\033[K", bar->title, width, (int)(done * width),
            full, 100 * done, stage);
    bar->next_draw = sm_now() + 0.05;
    bar->drawn = true;
}

void sm_progress_end(sm_progress *bar)
{
    if (bar->drawn)
        fputs("\r\033[K", stderr);
}
