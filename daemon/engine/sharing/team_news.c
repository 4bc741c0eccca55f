#include "daemon/engine/sharing/team_news.h"

static sm_team_maps *no_maps(void)
{
    sm_team_maps *maps = SM_NEW(sm_team_maps);
    atomic_init(&maps->references, 1);
    return maps;
}

void sm_news_init(sm_published_news *published)
{
    *published = (sm_published_news){.maps = no_maps()};
    pthread_mutex_init(&published->mutex, NULL);
}

void sm_news_free(sm_published_news *published)
{
    sm_team_maps_release(published->maps);
    pthread_mutex_destroy(&published->mutex);
}

void sm_news_publish_maps(sm_published_news *published, const sm_team *team)
{
    sm_team_maps *maps = no_maps();
    for (; maps->count + 1 < sm_team_size(team); maps->count++)
        maps->maps[maps->count] = sm_ltv_of(sm_team_member(team, maps->count + 1, 0).map);
    pthread_mutex_lock(&published->mutex);
    sm_team_maps *old = published->maps;
    published->maps = maps;
    pthread_mutex_unlock(&published->mutex);
    sm_team_maps_release(old);
}

void sm_news_publish(sm_published_news *published, const sm_team *team, int link_count, double now)
{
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
    pthread_mutex_lock(&published->mutex);
    published->news = news;
    pthread_mutex_unlock(&published->mutex);
}

sm_team_maps *sm_news_read_maps(sm_published_news *published)
{
    pthread_mutex_lock(&published->mutex);
    sm_team_maps *maps = published->maps;
    atomic_fetch_add(&maps->references, 1);
    pthread_mutex_unlock(&published->mutex);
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

void sm_news_read(sm_published_news *published, sm_team_news *news)
{
    pthread_mutex_lock(&published->mutex);
    *news = published->news;
    pthread_mutex_unlock(&published->mutex);
}
