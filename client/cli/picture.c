#include "client/cli/picture.h"

#include "common/base/file.h"
#include "common/base/text.h"

enum {
    WIDTH = 900,
    MARGIN = 30,
    TALLEST_VIEW = 640,
    LINE_HEIGHT = 24,
    LEGEND_ROWS = 8,
    SHADES = 8,
};

/* Okabe and Ito's, which colour-blind readers can tell apart. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73",
                                      "#cc79a7", "#e69f00", "#56b4e9"};

typedef struct {
    FILE *svg;
    const spheremap_graph *graph;
    const sm_named_path *paths;
    size_t path_count;
    sm_vec low, high;
    double scale; /* pixels a metre */
} canvas;

typedef struct {
    const char *title;
    bool from_side;
    double top;
} view;

static void include(canvas *page, sm_vec at, double radius)
{
    page->low = (sm_vec){sm_min(page->low.x, at.x - radius), sm_min(page->low.y, at.y - radius),
                         sm_min(page->low.z, at.z - radius)};
    page->high = (sm_vec){sm_max(page->high.x, at.x + radius), sm_max(page->high.y, at.y + radius),
                          sm_max(page->high.z, at.z + radius)};
}

static void fit(canvas *page)
{
    page->low = page->high =
        page->graph->sphere_count ? sm_vec_from(page->graph->centres[0]) : (sm_vec){0, 0, 0};
    include(page, page->low, 1);
    for (size_t i = 0; i < page->graph->sphere_count; i++)
        include(page, sm_vec_from(page->graph->centres[i]), page->graph->radii[i]);
    const sm_vec size = sm_sub(page->high, page->low);
    page->scale = sm_min((WIDTH - 2 * MARGIN) / size.x, TALLEST_VIEW / sm_max(size.y, size.z));
}

static sm_vec project(const canvas *page, const view *panel, spheremap_point at)
{
    const double down = panel->from_side ? page->high.z - at.z : page->high.y - at.y;
    return (sm_vec){WIDTH / 2.0 + (at.x - (page->low.x + page->high.x) / 2) * page->scale,
                    panel->top + down * page->scale, 0};
}

static void write_escaped(FILE *svg, const char *text)
{
    char *safe = sm_copy_text(text);
    sm_text_mend(safe);
    for (const char *c = safe; *c; c++) {
        if (strchr("<>&", *c))
            fprintf(svg, "&#%d;", *c);
        else
            fputc(*c, svg);
    }
    free(safe);
}

/* Lower spheres are darker, and are drawn first. */
static void draw_spheres(const canvas *page, const view *panel)
{
    const spheremap_graph *graph = page->graph;
    for (int shade = 0; shade < SHADES; shade++) {
        fprintf(page->svg, "<g fill='hsl(35,22%%,%d%%)'>", 58 + 4 * shade);
        for (size_t i = 0; i < graph->sphere_count; i++) {
            const double height =
                (graph->centres[i].z - page->low.z) / (page->high.z - page->low.z);
            if ((int)(height * SHADES) != shade)
                continue;
            const sm_vec at = project(page, panel, graph->centres[i]);
            fprintf(page->svg, "<circle cx='%.1f' cy='%.1f' r='%.1f'/>", at.x, at.y,
                    graph->radii[i] * page->scale);
        }
        fputs("</g>\n", page->svg);
    }
}

static void write_stroke(FILE *svg, size_t index)
{
    fprintf(svg, "fill='none' stroke='%s' stroke-width='3' stroke-linejoin='round'%s",
            colours[index % SM_COUNT(colours)], index == 1 ? " stroke-dasharray='7 5'" : "");
}

static void draw_path(const canvas *page, const view *panel, size_t index)
{
    const spheremap_path *path = page->paths[index].path;
    if (!path->point_count)
        return;
    fputs("<polyline points='", page->svg);
    for (size_t i = 0; i < path->point_count; i++) {
        const sm_vec at = project(page, panel, path->points[i]);
        fprintf(page->svg, "%.1f,%.1f ", at.x, at.y);
    }
    fputs("' ", page->svg);
    write_stroke(page->svg, index);
    const sm_vec start = project(page, panel, path->points[0]);
    const sm_vec goal = project(page, panel, path->points[path->point_count - 1]);
    fprintf(page->svg,
            "/>\n<g stroke='#222' stroke-width='2'><circle cx='%.1f' cy='%.1f' r='6' fill='white'/>"
            "<circle cx='%.1f' cy='%.1f' r='6' fill='#222'/></g>\n",
            start.x, start.y, goal.x, goal.y);
}

static void draw_view(const canvas *page, const view *panel)
{
    fprintf(page->svg, "<text x='%d' y='%.0f' fill='#666'>%s</text>\n", MARGIN, panel->top - 10,
            panel->title);
    draw_spheres(page, panel);
    for (size_t i = 0; i < page->path_count; i++)
        draw_path(page, panel, i);
}

static void draw_legend_row(const canvas *page, size_t index)
{
    const spheremap_path *path = page->paths[index].path;
    const size_t y = MARGIN + index * LINE_HEIGHT;
    fprintf(page->svg, "<path d='M%d %zuh36' ", MARGIN, y - 5);
    write_stroke(page->svg, index);
    fprintf(page->svg, "/><text x='%d' y='%zu'><tspan font-weight='bold'>", MARGIN + 46, y);
    write_escaped(page->svg, page->paths[index].id);
    if (path->point_count)
        fprintf(page->svg, "</tspan>: %.0f m long, at least %.2f m from the walls", path->length,
                floor(path->min_clearance * 100 + 1e-9) / 100);
    else
        fprintf(page->svg, "</tspan>: %s", spheremap_path_status_name(path->status));
    if (path->point_count && path->assumed_length > 0)
        fprintf(page->svg, "; %.0f m of it on assumed space", ceil(path->assumed_length));
    fputs("</text>\n", page->svg);
}

static void draw_scale_bar(const canvas *page, double y)
{
    const double metres = pow(10, floor(log10(WIDTH / 4.0 / page->scale)));
    fprintf(
        page->svg,
        "<path d='M%d %.0fh%.1f' stroke='#222' stroke-width='2'/><text x='%.0f' y='%.0f'>%g "
        "m</text>\n"
        "<text x='%d' y='%.0f' text-anchor='end' fill='#666'>Start: white dot. Goal: black dot. "
        "Free space is darker where it lies lower.</text>\n",
        MARGIN, y - 5, metres * page->scale, MARGIN + metres * page->scale + 8, y, metres,
        WIDTH - MARGIN, y);
}

static void draw_page(canvas *page)
{
    fit(page);
    const size_t rows = page->path_count < LEGEND_ROWS ? page->path_count : LEGEND_ROWS;
    const view above = {"From above", false, MARGIN + (double)(rows + 1) * LINE_HEIGHT};
    const view side = {"From the side", true,
                       above.top + (page->high.y - page->low.y) * page->scale + 2 * LINE_HEIGHT};
    const double bottom = side.top + (page->high.z - page->low.z) * page->scale + 1.5 * LINE_HEIGHT;
    fprintf(page->svg,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' viewBox='0 0 %d %.0f' "
            "font-family='sans-serif' font-size='15' fill='#222'>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, WIDTH, bottom + MARGIN / 2.0);
    for (size_t i = 0; i < rows; i++)
        draw_legend_row(page, i);
    draw_view(page, &above);
    draw_view(page, &side);
    draw_scale_bar(page, bottom);
    fputs("</svg>\n", page->svg);
}

sm_exit sm_picture_write(sm_session *session, const char *file, const sm_named_path *paths,
                         size_t count)
{
    canvas page = {.paths = paths, .path_count = count};
    sm_exit status = sm_session_check_output(session, file, NULL);
    if (!status)
        status = sm_session_check(session, spheremap_get_graph(session->client, &page.graph));
    if (status)
        return status;
    sm_printout printout;
    sm_printout_begin(&printout);
    page.svg = printout.out;
    draw_page(&page);
    const bool written = sm_printout_finish(&printout, file, session->error);
    spheremap_free(page.graph);
    return written ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}
