/* Flies to the cheapest of several goals, and chooses again whenever its path is blocked.
 *
 *     cc choose.c -o choose $(pkg-config --cflags --libs spheremap)
 *     ./choose ipc:///tmp/cave.sock  0,0,0  120,15,-4  80,-60,2
 *
 * Here flying is a line of output for each metre, and takes a tenth of a second. */
#include <spheremap.h>
#include <stdio.h>
#include <stdlib.h>

typedef enum {
    ARRIVED,
    NO_PATH,
    BLOCKED,
    FAILED,
} outcome;

static spheremap_point read_point(char *text)
{
    double xyz[3];
    for (int i = 0; i < 3; i++)
        xyz[i] = strtod(text + (*text == ','), &text);
    return (spheremap_point){xyz[0], xyz[1], xyz[2]};
}

/* Spends the time that a step takes on listening. A watch that has ended protects nothing, so that
 * too is a reason to plan again. */
static outcome listen_for_a_step(spheremap_client *client)
{
    const spheremap_event *event = NULL;
    if (spheremap_next_event(client, 0.1, &event) != SPHEREMAP_DONE)
        return FAILED;
    const outcome heard = event && event->watch_id ? BLOCKED : ARRIVED;
    if (event && event->check)
        printf("blocked %s\n", event->check->message);
    spheremap_free(event);
    return heard;
}

static outcome follow(spheremap_client *client, const spheremap_path *path, spheremap_point *robot)
{
    const size_t unproven = path->escaped ? 1 : 0;
    const spheremap_check *check = NULL;
    if (spheremap_watch_path(client, path->points + unproven, path->point_count - unproven, NULL,
                             600, &check) != SPHEREMAP_DONE)
        return FAILED;
    outcome result = check->safe ? ARRIVED : BLOCKED;
    for (size_t i = 1; i < path->point_count && result == ARRIVED; i++) {
        *robot = path->points[i];
        printf("at %.2f %.2f %.2f\n", robot->x, robot->y, robot->z);
        fflush(stdout);
        result = listen_for_a_step(client);
    }
    spheremap_unwatch(client, check->watch_id);
    spheremap_free(check);
    return result;
}

static outcome choose_and_fly(spheremap_client *client, spheremap_point *robot,
                              const spheremap_point *goals, size_t count)
{
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.best = 1;
    options.spacing = 1;
    options.escape = 2;
    const spheremap_paths *plan = NULL;
    if (spheremap_plan(client, *robot, goals, count, &options, &plan) != SPHEREMAP_DONE)
        return FAILED;
    outcome result = NO_PATH;
    for (size_t i = 0; i < count; i++)
        printf("goal %zu costs %.1f %s\n", i + 1, plan->paths[i]->cost, plan->paths[i]->message);
    if (plan->ranking_count) {
        printf("chose %u\n", plan->ranking[0] + 1);
        result = follow(client, plan->paths[plan->ranking[0]], robot);
    }
    spheremap_free(plan);
    return result;
}

int main(int argc, char **argv)
{
    spheremap_point goals[64];
    const size_t count = (size_t)argc - 3;
    if (argc < 4 || count > 64) {
        fputs("usage: choose ENDPOINT START GOAL...\n", stderr);
        return 2;
    }
    spheremap_point robot = read_point(argv[2]);
    for (size_t i = 0; i < count; i++)
        goals[i] = read_point(argv[3 + i]);

    spheremap_client *client = NULL;
    outcome result = spheremap_connect(argv[1], &client) == SPHEREMAP_DONE ? BLOCKED : FAILED;
    while (result == BLOCKED)
        result = choose_and_fly(client, &robot, goals, count);
    if (result == FAILED)
        fprintf(stderr, "%s\n", spheremap_error(client));
    else
        puts(result == ARRIVED ? "arrived" : "no goal can be reached");
    spheremap_close(client);
    return (int)result;
}
