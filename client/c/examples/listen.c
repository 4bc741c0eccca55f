/* Keeps the team's maps with no daemon, and prints them as they change.
 *
 *     listen ENDPOINT [KEY_FILE]
 *
 * It stops when nothing has changed for a minute. */
#include <spheremap_team.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    spheremap_subscriber *subscriber = NULL;
    if (spheremap_subscribe(argc > 1 ? argv[1] : "tcp://127.0.0.1:7400", argc > 2 ? argv[2] : NULL,
                            &subscriber) != SPHEREMAP_DONE) {
        fprintf(stderr, "%s\n", spheremap_subscriber_error(subscriber));
        spheremap_subscriber_close(subscriber);
        return 2;
    }
    while (spheremap_subscriber_poll(subscriber, 60)) {
        const spheremap_ltvs *team = spheremap_subscriber_ltvs(subscriber);
        const spheremap_link *link = spheremap_subscriber_link(subscriber);
        for (size_t i = 0; i < team->count; i++) {
            const spheremap_ltv *map = team->maps[i];
            printf("%s: %zu segments, %zu links, %zu markers, %.0f%% complete, after %ju frames\n",
                   map->robot, map->segment_count, map->link_count, map->marker_count,
                   100 * map->completeness, (uintmax_t)link->frames_received);
        }
        fflush(stdout);
        spheremap_free(link);
        spheremap_free(team);
    }
    spheremap_subscriber_close(subscriber);
    return 0;
}
