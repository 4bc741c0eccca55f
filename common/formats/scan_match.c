#include "common/formats/scan_match.h"

#include <assert.h>
#include <ctype.h>

#define DIGITS "0123456789"

/* Seconds by which a name's time may miss its pose's, where there are poses to spare. */
#define TIME_TOLERANCE 0.005

/* How a name holds a number. */
typedef enum {
    AS_DECIMAL,     /* 12.05 */
    AS_NANOSECONDS, /* 12.50000000 is 12.05 too, as ROS 2's tools write it */
    AS_WHOLE,       /* 12 and then 5 */
} reading;

typedef struct {
    double key;
    size_t pose;
} keyed_pose;

typedef SM_ARRAY(keyed_pose) pose_index;

static double whole_number(const char **text)
{
    double value = 0;
    for (; isdigit((unsigned char)**text); ++*text)
        value = 10 * value + (**text - '0');
    return value;
}

static double take_number(const char **text, reading way)
{
    const double whole = whole_number(text);
    const char mark = **text;
    const bool has_part = mark == '.' || (way == AS_NANOSECONDS && (mark == '_' || mark == '-'));
    if (way == AS_WHOLE || !has_part || !isdigit((unsigned char)(*text)[1]))
        return whole;
    const double places = way == AS_DECIMAL ? (double)strspn(*text + 1, DIGITS) : 9;
    ++*text;
    return whole + whole_number(text) / pow(10, places);
}

/* The first number in which two names differ decides, by its value: 9 comes before 10. */
static int compare_names(const char *a, const char *b, reading way, bool heeds_letters)
{
    for (;;) {
        a += heeds_letters ? 0 : strcspn(a, DIGITS);
        b += heeds_letters ? 0 : strcspn(b, DIGITS);
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b)) {
            const double first = take_number(&a, way);
            const double second = take_number(&b, way);
            if (first != second)
                return first < second ? -1 : 1;
        } else if (*a && *a == *b) {
            a++;
            b++;
        } else {
            return strcmp(a, b);
        }
    }
}

static int by_name(const void *first, const void *second)
{
    const char *a = ((const sm_scan_name *)first)->name;
    const char *b = ((const sm_scan_name *)second)->name;
    const int order = compare_names(a, b, AS_DECIMAL, true);
    return order ? order : strcmp(a, b);
}

static int by_pose(const void *first, const void *second)
{
    const size_t a = ((const sm_scan_name *)first)->pose;
    const size_t b = ((const sm_scan_name *)second)->pose;
    return a == b ? by_name(first, second) : (a > b) - (a < b);
}

static int by_key(const void *first, const void *second)
{
    const keyed_pose *a = first;
    const keyed_pose *b = second;
    return a->key == b->key ? (a->pose > b->pose) - (a->pose < b->pose) : a->key < b->key ? -1 : 1;
}

static const keyed_pose *nearest(const pose_index *index, double key)
{
    assert(index->count && index->items);
    size_t low = 0;
    for (size_t high = index->count - 1; low < high;) {
        const size_t middle = (low + high) / 2;
        if (key - index->items[middle].key > index->items[middle + 1].key - key ||
            key >= index->items[middle + 1].key)
            low = middle + 1;
        else
            high = middle;
    }
    return &index->items[low];
}

/* Sorts the scans by their poses, and returns one that shares its pose with the next, or NULL. */
static const sm_scan_name *find_sharing(sm_scan_name *scans, size_t count)
{
    qsort(scans, count, sizeof *scans, by_pose);
    for (size_t i = 0; i + 1 < count; i++)
        if (scans[i].pose != SIZE_MAX && scans[i].pose == scans[i + 1].pose)
            return &scans[i];
    return NULL;
}

static bool check_none_shared(sm_scan_name *scans, size_t count, sm_error *error)
{
    const sm_scan_name *pair = find_sharing(scans, count);
    return !pair ||
           SM_FAIL(error, "%s and %s would have the same pose", pair[0].name, pair[1].name);
}

/* With or without its folder and its ending. */
static bool names_file(const char *given, const char *name)
{
    for (const char *at = given; *at; at++)
        if (*at == '/' || *at == '\\')
            given = at + 1;
    const size_t length = strlen(given);
    return strcmp(given, name) == 0 ||
           (strncmp(given, name, length) == 0 && name + length == strrchr(name, '.'));
}

static bool match_files(sm_scan_name *scans, size_t count, const sm_pose_file *poses,
                        sm_error *error)
{
    for (sm_scan_name *scan = scans; scan < scans + count; scan++) {
        size_t found = 0;
        for (size_t pose = 0; pose < poses->names.count; pose++)
            if (names_file(poses->names.items[pose], scan->name) && !found++)
                scan->pose = pose;
        if (found != 1)
            return SM_FAIL(error, "%zu poses name the file %s; each scan needs one", found,
                           scan->name);
    }
    return check_none_shared(scans, count, error);
}

static double last_number(const char *name)
{
    double number = NAN;
    while (*(name += strcspn(name, DIGITS)))
        number = whole_number(&name);
    return number;
}

/* KITTI-360 gives no pose for a frame in which the car stood still. */
static bool match_frames(sm_scan_name *scans, size_t count, const pose_index *frames,
                         sm_error *error)
{
    for (size_t i = 1; i < frames->count; i++)
        if (frames->items[i].key == frames->items[i - 1].key)
            return SM_FAIL(error, "frame %.15g has two poses", frames->items[i].key);
    size_t matched = 0;
    const char *unmatched = NULL;
    for (sm_scan_name *scan = scans; scan < scans + count; scan++) {
        const keyed_pose *frame = nearest(frames, last_number(scan->name));
        const bool has_pose = frame->key == last_number(scan->name);
        scan->pose = has_pose ? frame->pose : SIZE_MAX;
        matched += has_pose;
        unmatched = unmatched || has_pose ? unmatched : scan->name;
    }
    return (matched == count || matched == frames->count ||
            SM_FAIL(error,
                    "the poses are of frames %.15g to %.15g, and none has the number of %s; "
                    "number the scans as the poses are",
                    frames->items[0].key, SM_LAST(*frames).key, unmatched)) &&
           check_none_shared(scans, count, error);
}

/* The last number in a name that looks like a time: one with a fraction, or of ten digits. */
static double time_in(const char *name, reading way)
{
    double time = NAN;
    while (*(name += strcspn(name, DIGITS))) {
        const char *first = name;
        const size_t digits = strspn(name, DIGITS);
        const double number = take_number(&name, way);
        if (first[digits] == '.' ? name > first + digits || number >= 1e9 : number >= 1e9)
            time = number;
    }
    return time;
}

/* True if the names, read in some way, are the poses' times. Otherwise `stray` is a name that is on
 * the poses' clock, and nearer to another pose than to the one in its own place; or NULL. */
static bool match_times(sm_scan_name *scans, size_t count, const pose_index *times,
                        const char **stray)
{
    static const struct {
        reading way;
        double per_second;
    } ways[] = {
        {AS_DECIMAL, 1}, {AS_NANOSECONDS, 1}, {AS_WHOLE, 1e3}, {AS_WHOLE, 1e6}, {AS_WHOLE, 1e9}};
    sm_scan_name *tried = sm_alloc(count, sizeof *tried);
    bool fits = false;
    for (size_t k = 0; !fits && k < SM_COUNT(ways); k++) {
        fits = true;
        for (size_t i = 0; i < count; i++) {
            const double time = time_in(scans[i].name, ways[k].way) / ways[k].per_second;
            const keyed_pose *near = nearest(times, time);
            tried[i] = (sm_scan_name){scans[i].name, (size_t)(near - times->items)};
            fits &= fabs(near->key - time) <= TIME_TOLERANCE;
            if (ways[k].way != AS_NANOSECONDS && !*stray && time >= times->items[0].key &&
                time <= SM_LAST(*times).key && near->pose != i)
                *stray = scans[i].name;
        }
        fits = fits && !find_sharing(tried, count);
    }
    for (size_t i = 0; fits && i < count; i++)
        scans[i] = (sm_scan_name){tried[i].name, times->items[tried[i].pose].pose};
    free(tried);
    return fits;
}

/* A fraction that begins with 0, as in 1.05, is a decimal one. */
static bool check_order_is_clear(const sm_scan_name *scans, size_t count, sm_error *error)
{
    bool is_decimal = false;
    bool are_numbered = true;
    for (size_t i = 0; i < count; i++) {
        const char *fraction = strstr(scans[i].name, ".0");
        is_decimal |= fraction && isdigit((unsigned char)fraction[2]);
        are_numbered &= strpbrk(scans[i].name, DIGITS) != NULL;
    }
    for (size_t i = 0; are_numbered && i + 1 < count; i++) {
        const char *a = scans[i].name;
        const char *b = scans[i + 1].name;
        if (compare_names(a, b, is_decimal ? AS_DECIMAL : AS_WHOLE, false) > 0)
            return SM_FAIL(error,
                           "%s could come before or after %s; give the scans one prefix and pad "
                           "their numbers with zeroes, or name their files in a column `file`",
                           a, b);
    }
    return true;
}

/* A row that was written twice gives every later scan its neighbour's pose. */
static bool check_times_rise(const sm_route *route, sm_error *error)
{
    const bool has_clock = route->items[0].time != SM_LAST(*route).time;
    for (size_t i = 1; has_clock && i < route->count; i++) {
        const sm_timed_pose *now = &route->items[i];
        if (now->time == now[-1].time && sm_pose_equal(&now->pose, &now[-1].pose))
            return SM_FAIL(error, "pose %zu repeats the one before it, time and all", i + 1);
    }
    bool falls = route->count > 2;
    for (size_t i = 1; i < route->count; i++)
        falls &= route->items[i].time < route->items[i - 1].time;
    return !falls || SM_FAIL(error, "the poses' times run backwards; put the oldest first");
}

static bool check_one_pose_at_a_time(const sm_scan_name *scans, size_t count, const sm_route *route,
                                     const pose_index *times, sm_error *error)
{
    for (const sm_scan_name *scan = scans; scan < scans + count; scan++) {
        const sm_timed_pose *own = &route->items[scan->pose];
        const keyed_pose *last = nearest(times, own->time);
        if (last > times->items && last[-1].key == last->key &&
            !sm_pose_equal(&route->items[last[-1].pose].pose, &route->items[last->pose].pose))
            return SM_FAIL(error, "poses %zu and %zu differ, and both have the time of %s",
                           last[-1].pose + 1, last->pose + 1, scan->name);
    }
    return true;
}

static bool match_in_time(sm_scan_name *scans, size_t count, const sm_route *route,
                          const pose_index *times, sm_error *error)
{
    const char *stray = NULL;
    if (times->count && match_times(scans, count, times, &stray))
        return check_one_pose_at_a_time(scans, count, route, times, error);
    if (count != route->count)
        return SM_FAIL(error, "there are %zu scans, and %zu poses; each scan needs one", count,
                       route->count);
    if (stray && times->items[0].key < SM_LAST(*times).key)
        return SM_FAIL(error,
                       "by the time in its name, %s has another pose than by its place among the "
                       "names; number the scans in the poses' order, or name their files in a "
                       "column `file`",
                       stray);
    for (size_t i = 0; i < count; i++)
        scans[i].pose = i;
    return check_order_is_clear(scans, count, error) && check_times_rise(route, error);
}

bool sm_scans_match(sm_scan_name *scans, size_t count, const sm_pose_file *poses, sm_error *error)
{
    const sm_route *route = &poses->route;
    assert(count && route->count);
    qsort(scans, count, sizeof *scans, by_name);
    if (poses->names.count)
        return match_files(scans, count, poses, error);
    pose_index index = {0};
    for (size_t i = 0; i < route->count; i++) {
        const double key = poses->frames.count ? poses->frames.items[i] : route->items[i].time;
        if (!isnan(key))
            SM_PUSH(index, (keyed_pose){key, i});
    }
    SM_SORT(index, by_key);
    const bool good = poses->frames.count ? match_frames(scans, count, &index, error)
                                          : match_in_time(scans, count, route, &index, error);
    SM_FREE(index);
    return good;
}
