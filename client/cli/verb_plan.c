#include "client/cli/path_file.h"
#include "client/cli/path_output.h"
#include "client/cli/picture.h"
#include "client/cli/sheet.h"
#include "client/cli/verbs.h"

/* One request: a start, and its goals. */
typedef struct {
    spheremap_point start;
    size_t first_goal, goal_count;
} query;

typedef struct {
    SM_ARRAY(query) queries;
    SM_ARRAY(spheremap_point) goals;
    SM_ARRAY(char *) ids; /* by goal */
    int id_width;
    SM_ARRAY(const spheremap_paths *) answers; /* kept only for a picture or a file */
    SM_ARRAY(sm_named_path) printed;           /* the same */
} errand;

/* Without an id a goal is known by its number, from 1. */
static void add_goal(errand *work, const char *id, spheremap_point goal)
{
    char number[24];
    snprintf(number, sizeof number, "%zu", work->goals.count + 1);
    SM_PUSH(work->ids, sm_copy_text(id && *id ? id : number));
    SM_PUSH(work->goals, goal);
    work->id_width = sm_max_int(work->id_width, sm_min_int((int)strlen(SM_LAST(work->ids)), 40));
}

static bool read_queries(errand *work, const char *path, sm_error *error)
{
    static const sm_column columns[] = {{"id", SM_COLUMN_TEXT},   {"sx", SM_COLUMN_NUMBER},
                                        {"sy", SM_COLUMN_NUMBER}, {"sz", SM_COLUMN_NUMBER},
                                        {"gx", SM_COLUMN_NUMBER}, {"gy", SM_COLUMN_NUMBER},
                                        {"gz", SM_COLUMN_NUMBER}};
    sm_sheet sheet;
    bool good = sm_sheet_read(&sheet, path, columns, SM_COUNT(columns), error);
    for (size_t row = 0; good && row < sheet.row_count; row++) {
        const sm_sheet_cell *cells = sm_sheet_row(&sheet, row);
        SM_PUSH(work->queries,
                (query){{cells[1].number, cells[2].number, cells[3].number}, work->goals.count, 1});
        add_goal(work, cells[0].text,
                 (spheremap_point){cells[4].number, cells[5].number, cells[6].number});
    }
    sm_sheet_free(&sheet);
    return good;
}

static bool read_goals(errand *work, const char *path, sm_error *error)
{
    static const sm_column columns[] = {{"id", SM_COLUMN_TEXT},
                                        {"x", SM_COLUMN_NUMBER},
                                        {"y", SM_COLUMN_NUMBER},
                                        {"z", SM_COLUMN_NUMBER}};
    sm_sheet sheet;
    const bool good = sm_sheet_read(&sheet, path, columns, SM_COUNT(columns), error);
    for (size_t row = 0; good && row < sheet.row_count; row++) {
        const sm_sheet_cell *cells = sm_sheet_row(&sheet, row);
        add_goal(work, cells[0].text,
                 (spheremap_point){cells[1].number, cells[2].number, cells[3].number});
    }
    sm_sheet_free(&sheet);
    return good;
}

static bool gather(errand *work, const sm_arguments *arguments, sm_error *error)
{
    const bool has_own_start = arguments->queries || arguments->home;
    if ((arguments->to.count > 0) + !!arguments->goals + !!arguments->queries + arguments->home !=
        1)
        return SM_FAIL(error, "give one of --to X,Y,Z, --goals FILE, --home and --queries FILE");
    if (arguments->from.count > (has_own_start ? 0 : 1))
        return SM_FAIL(error, "give at most one --from, and none with --home or --queries");
    if (arguments->queries)
        return read_queries(work, arguments->queries, error);
    if (arguments->goals && !read_goals(work, arguments->goals, error))
        return false;
    const spheremap_point known_to_the_daemon = {0, 0, 0};
    if (arguments->home)
        add_goal(work, "home", known_to_the_daemon);
    SM_EACH (goal, arguments->to)
        add_goal(work, NULL, sm_point_from(*goal));
    SM_PUSH(work->queries, (query){arguments->from.count ? sm_point_from(arguments->from.items[0])
                                                         : known_to_the_daemon,
                                   0, work->goals.count});
    return true;
}

/* With --best, only those; but if no goal has a path, every reason. */
static sm_exit print_answer(const sm_arguments *arguments, errand *work, const query *asked,
                            const spheremap_paths *answer)
{
    const bool is_ranked = arguments->best > 0 && answer->ranking_count;
    const size_t count =
        is_ranked ? (size_t)sm_min(arguments->best, (double)answer->ranking_count) : answer->count;
    if (asked->first_goal == 0 && !arguments->json)
        sm_print_path_heading(work->id_width);
    for (size_t i = 0; i < count; i++) {
        const size_t goal = is_ranked ? answer->ranking[i] : i;
        const char *id = work->ids.items[asked->first_goal + goal];
        sm_print_path(id, work->id_width, answer->paths[goal], answer, arguments->json);
        if (arguments->out || arguments->picture)
            SM_PUSH(work->printed, (sm_named_path){id, answer->paths[goal], answer});
    }
    return is_ranked || answer->ranking_count == answer->count ? SM_EXIT_DONE : SM_EXIT_NO;
}

static sm_exit ask(sm_session *session, errand *work, const query *next)
{
    const spheremap_plan_options options = sm_session_options(session);
    const spheremap_paths *answer = NULL;
    sm_exit status = sm_session_check(
        session, session->arguments->home ? spheremap_plan_home(session->client, &options, &answer)
                                          : spheremap_plan(session->client, next->start,
                                                           work->goals.items + next->first_goal,
                                                           next->goal_count, &options, &answer));
    if (status)
        return status;
    status = print_answer(session->arguments, work, next, answer);
    if (session->arguments->picture || session->arguments->out)
        SM_PUSH(work->answers, answer);
    else
        spheremap_free(answer);
    return status;
}

static sm_exit run_errand(sm_session *session, errand *work)
{
    const char *out = session->arguments->out;
    sm_exit worst = out ? sm_session_check_output(session, out) : SM_EXIT_DONE;
    if (!worst)
        worst = sm_session_open(session);
    for (size_t i = 0; i < work->queries.count && worst <= SM_EXIT_NO; i++) {
        const sm_exit status = ask(session, work, &work->queries.items[i]);
        worst = status > worst ? status : worst;
    }
    if (worst <= SM_EXIT_NO && out &&
        !sm_path_file_write(out, work->printed.items, work->printed.count, session->error))
        return SM_EXIT_BAD_INPUT;
    const char *picture = session->arguments->picture;
    const sm_exit drawing =
        worst <= SM_EXIT_NO && picture
            ? sm_picture_write(session, picture, work->printed.items, work->printed.count)
            : SM_EXIT_DONE;
    return drawing ? drawing : worst;
}

sm_exit sm_verb_plan(sm_session *session)
{
    errand work = {.id_width = 2};
    const sm_exit status = gather(&work, session->arguments, session->error)
                               ? run_errand(session, &work)
                               : SM_EXIT_BAD_INPUT;
    SM_EACH (id, work.ids)
        free(*id);
    SM_EACH (answer, work.answers)
        spheremap_free(*answer);
    SM_FREE(work.queries);
    SM_FREE(work.goals);
    SM_FREE(work.ids);
    SM_FREE(work.answers);
    SM_FREE(work.printed);
    return status;
}
