#include "client/cli/point_flags.h"

#define AT(field) offsetof(sm_point_flags, field)

const sm_option sm_point_options[] = {
    {"at", "X,Y,Z...", SM_OPTION_POINTS, AT(at), .help = "the points"},
    {"points", "FILE", SM_OPTION_TEXT, AT(points),
     .help = "a CSV file with the columns x, y, z, or a line from `plan --json`"},
    {0},
};

sm_exit sm_ask_about_points(sm_session *session, const sm_point_flags *flags,
                            sm_exit (*ask)(sm_session *, const sm_point_list *))
{
    if (!flags->points == !flags->at.count)
        return SM_BAD_INPUT(session, "give either --at X,Y,Z... or --points FILE");
    sm_point_list points = {0};
    SM_EACH (point, flags->at)
        SM_PUSH(points, sm_point_from(*point));
    sm_exit status = !flags->points || sm_point_list_read(flags->points, &points, session->error)
                         ? sm_session_open(session)
                         : SM_EXIT_BAD_INPUT;
    if (!status)
        status = ask(session, &points);
    SM_FREE(points);
    return status;
}
