/* Plans one path and prints its waypoints.
 *
 *     cc plan.c -o plan $(pkg-config --cflags --libs spheremap)
 *     ./plan ipc:///tmp/cave.sock  0 0 0  120 15 -4
 */
#include <spheremap.h>
#include <stdio.h>
#include <stdlib.h>

static spheremap_point read_point(char **words)
{
    return (spheremap_point){strtod(words[0], NULL), strtod(words[1], NULL),
                             strtod(words[2], NULL)};
}

static int print_path(const spheremap_path *path)
{
    if (path->status != SPHEREMAP_PATH_OK) {
        printf("%s: %s\n", spheremap_path_status_name(path->status), path->message);
        return 1;
    }
    printf("%.1f m long, at least %.2f m from every wall\n", path->length, path->min_clearance);
    for (size_t i = 0; i < path->point_count; i++)
        printf("%.2f %.2f %.2f\n", path->points[i].x, path->points[i].y, path->points[i].z);
    return 0;
}

int main(int argc, char **argv)
{
    if (argc != 8) {
        fputs("usage: plan ENDPOINT X Y Z X Y Z\n", stderr);
        return 2;
    }
    const spheremap_point start = read_point(argv + 2);
    const spheremap_point goal = read_point(argv + 5);
    spheremap_client *client = NULL;
    const spheremap_paths *plan = NULL;
    int status = 3;
    if (spheremap_connect(argv[1], &client) == SPHEREMAP_DONE &&
        spheremap_wait_ready(client, 5) == SPHEREMAP_DONE &&
        spheremap_plan(client, start, &goal, 1, NULL, &plan) == SPHEREMAP_DONE)
        status = print_path(plan->paths[0]);
    else
        fprintf(stderr, "%s\n", spheremap_error(client));
    spheremap_free(plan);
    spheremap_close(client);
    return status;
}
