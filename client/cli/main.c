/* spheremap: the command line's door to the client library. */
#include <errno.h>

#include "client/cli/verbs.h"
#include "client/shell/output.h"

static const sm_verb_entry verbs[] = {
    {"status", "", "Tell what the daemon holds", SM_VERB_STATUS, false, .run = sm_verb_status},
    {"plan", "([--from X,Y,Z] (--to X,Y,Z... | --goals FILE) | --home | --queries FILE)",
     "Plan safe paths", SM_VERB_PLAN, false, .run = sm_verb_plan},
    {"matrix", "(--at X,Y,Z... | --points FILE)", "Give the cost between each pair of points",
     SM_VERB_MATRIX, false, .run = sm_verb_matrix},
    {"clearance", "(--at X,Y,Z... | --points FILE)", "Give the clearance at points",
     SM_VERB_CLEARANCE, false, .run = sm_verb_clearance},
    {"check", "(--at X,Y,Z... | --points FILE)",
     "Tell whether a path is still safe, and if not, from where", SM_VERB_CHECK, false,
     .run = sm_verb_check},
    {"frontiers", "", "List where there is more to see", SM_VERB_FRONTIERS, false,
     .run = sm_verb_frontiers},
    {"coverage", "", "Tell how much of each segment's walls a camera has seen", SM_VERB_COVERAGE,
     false, .run = sm_verb_coverage},
    {"events", "", "Print each new version of the map", SM_VERB_EVENTS, false,
     .run = sm_verb_events},
    {"export", "((graph | ltv) OUT.json|OUT.ply | (occupancy | cave) OUT.bt)",
     "Write the map, or a generated cave, to a file", SM_VERB_EXPORT, true, .run = sm_verb_export},
    {"feed", "DIR --poses FILE", "Map a folder of PCD, PLY or xyz scans", SM_VERB_FEED, true,
     .run = sm_verb_feed},
    {"fly", "[--world MAP.bt --route FILE.csv]", "Map a world with a simulated lidar", SM_VERB_FLY,
     false, .run = sm_verb_fly},
    {"insert", "(octomap FILE | box FILE --at X,Y,Z --size X,Y,Z --resolution M)",
     "Add another mapper's voxels to the map", SM_VERB_INSERT, true, .run = sm_verb_insert},
    {"pose", "--at X,Y,Z", "Tell where the robot is", SM_VERB_POSE, false, .run = sm_verb_pose},
    {"home", "--at X,Y,Z", "Tell where home is", SM_VERB_HOME, false, .run = sm_verb_home},
    {"camera", "--at X,Y,Z", "Mark the walls that a camera sees, looking along its x axis",
     SM_VERB_CAMERA, false, .run = sm_verb_camera},
    {"zone", "(list | remove NAME | (box | sphere | cylinder | band) NAME)",
     "Keep paths out of a place, or within a band of heights", SM_VERB_ZONE, true,
     .run = sm_verb_zone},
    {"defaults", "", "Change the r_min, d_max and xi of every client's queries", SM_VERB_DEFAULTS,
     false, .run = sm_verb_defaults},
    {"clear", "--from X,Y,Z --to X,Y,Z", "Forget a region of the map, or free it", SM_VERB_CLEAR,
     false, .run = sm_verb_clear},
    {"frame", "--frame-id ID --at X,Y,Z", "Tell where a new frame lies in the map's", SM_VERB_POSE,
     false, .run = sm_verb_frame},
    {"reset", "", "Start a new mission with an empty map", SM_VERB_RESET, false,
     .run = sm_verb_reset},
    {"save", "", "Return once all that the daemon has accepted is on its disk", SM_VERB_WITH_DAEMON,
     false, .run = sm_verb_save},
    {"keygen", "(team FILE | curve FILE)", "Make a key for the team's radio, or a pair for tcp",
     SM_VERB_ALONE, true, .run = sm_verb_keygen},
    {"sense", "[--world MAP.bt]", "Be a lidar for another program: poses in, points out",
     SM_VERB_SENSE, false, .run = sm_verb_sense},
    {"demo", "", "Draw the safe path beside the shortest, in a generated cave or on --map",
     SM_VERB_DEMO, false, .run = sm_verb_demo},
};

/* Those that are defined beside their own flags. */
static const sm_verb_entry *const verbs_with_flags[] = {
    &sm_verb_ltv, &sm_verb_peers, &sm_verb_marker, &sm_verb_bridge, &sm_verb_view, NULL};

static const sm_verb_entry *verb_at(size_t index)
{
    return index < SM_COUNT(verbs) ? &verbs[index] : verbs_with_flags[index - SM_COUNT(verbs)];
}

static void print_verbs(FILE *out)
{
    fputs("Usage: spheremap VERB [--connect ENDPOINT | --map FILE] [--json] ...\n\n", out);
    for (size_t i = 0; verb_at(i); i++)
        fprintf(out, "  %-10s %s\n", verb_at(i)->name, verb_at(i)->summary);
    fputs("\n`spheremap VERB --help` lists a verb's flags.\n"
          "Exit status: 0 done, 1 the answer is no, 2 bad usage or input, 3 no daemon.\n",
          out);
}

static sm_exit run(const sm_verb_entry *chosen, int count, char **words, sm_error *error)
{
    const sm_option_table table = sm_arguments_table(chosen->id, chosen->flags);
    sm_arguments *arguments = sm_arguments_create(chosen->flags);
    sm_exit status = SM_EXIT_DONE;
    if (!sm_options_parse(table, count, words, arguments,
                          chosen->takes_operands ? &arguments->operands : NULL, error)) {
        status = SM_EXIT_BAD_INPUT;
    } else if (arguments->help) {
        printf("Usage: spheremap %s %s [FLAGS]\n\n%s.\n\n", chosen->name, chosen->usage,
               chosen->summary);
        sm_options_print_help(table, stdout);
    } else {
        sm_session session = {.arguments = arguments, .error = error};
        status = chosen->run(&session);
        sm_session_close(&session);
    }
    sm_arguments_destroy(arguments, table);
    return status;
}

static sm_exit choose_and_run(int argc, char **argv, sm_error *error)
{
    if (argc < 2) {
        print_verbs(stderr);
        return SM_EXIT_BAD_INPUT;
    }
    for (size_t i = 0; verb_at(i); i++)
        if (strcmp(argv[1], verb_at(i)->name) == 0)
            return run(verb_at(i), argc - 2, argv + 2, error);
    if (strcmp(argv[1], "--version") == 0) {
        puts("spheremap " SM_VERSION);
    } else if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
               strcmp(argv[1], "help") == 0) {
        print_verbs(stdout);
    } else {
        sm_error_set(error, "`%s` is not a verb; `spheremap --help` lists them", argv[1]);
        return SM_EXIT_BAD_INPUT;
    }
    return SM_EXIT_DONE;
}

int main(int argc, char **argv)
{
    sm_error error = {""};
    sm_exit status = choose_and_run(argc, argv, &error);
    if ((fflush(stdout) != 0 || ferror(stdout)) && !error.text[0]) {
        sm_error_set(&error, "cannot write to standard output: %s", strerror(errno));
        status = SM_EXIT_BAD_INPUT;
    }
    if (error.text[0])
        fprintf(stderr, "spheremap: %s\n", error.text);
    return (int)status;
}
