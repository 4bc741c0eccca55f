#include "daemon/service/board.h"

#include "common/base/clock.h"

static sm_team_maps *no_maps(void)
{
    sm_team_maps *maps = SM_NEW(sm_team_maps);
    atomic_init(&maps->references, 1);
    return maps;
}

void sm_board_init(sm_board *board)
{
    *board = (sm_board){.maps = no_maps()};
    pthread_mutex_init(&board->mutex, NULL);
}

void sm_board_free(sm_board *board)
{
    sm_team_maps_release(board->maps);
    pthread_mutex_destroy(&board->mutex);
}

void sm_board_pin_maps(sm_board *board, const sm_team *team)
{
    sm_team_maps *maps = no_maps();
    for (; maps->count + 1 < sm_team_size(team); maps->count++)
        maps->maps[maps->count] = sm_ltv_of(sm_team_member(team, maps->count + 1, 0).map);
    pthread_mutex_lock(&board->mutex);
    sm_team_maps *old = board->maps;
    board->maps = maps;
    pthread_mutex_unlock(&board->mutex);
    sm_team_maps_release(old);
}

void sm_board_pin_news(sm_board *board, const sm_team *team, int link_count)
{
    const double now = sm_now();
    sm_team_news news = {0};
    for (int link = 0; link < link_count; link++)
        news.links[link] = *sm_team_link_counts(team, link);
    for (size_t number = 0; number < sm_team_size(team); number++) {
        const sm_member member = sm_team_member(team, number, now);
        if (member.name_clash && !news.clash.text[0])
            news.clash = sm_replica_name(member.map);
        if (number && isfinite(member.beacon_at)) {
            news.beacons[news.beacon_count].position = member.beacon;
            news.beacons[news.beacon_count++].time = member.beacon_at;
        }
    }
    pthread_mutex_lock(&board->mutex);
    board->news = news;
    pthread_mutex_unlock(&board->mutex);
}

sm_team_maps *sm_board_maps(sm_board *board)
{
    pthread_mutex_lock(&board->mutex);
    sm_team_maps *maps = board->maps;
    atomic_fetch_add(&maps->references, 1);
    pthread_mutex_unlock(&board->mutex);
    return maps;
}

void sm_team_maps_release(sm_team_maps *maps)
{
    if (atomic_fetch_sub(&maps->references, 1) > 1)
        return;
    for (size_t i = 0; i < maps->count; i++)
        sm_ltv_free(&maps->maps[i]);
    free(maps);
}

void sm_board_news(sm_board *board, sm_team_news *news)
{
    pthread_mutex_lock(&board->mutex);
    *news = board->news;
    pthread_mutex_unlock(&board->mutex);
}
