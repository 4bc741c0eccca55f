#include "client/cli/trajectory_output.h"

#include "client/cli/csv_cell.h"
#include "common/base/file.h"
#include "common/base/trajectory.h"
#include "common/formats/text_file.h"

enum {
    MAX_ROWS = 2000000
};

json_t *sm_json_trajectory(const spheremap_trajectory *trajectory)
{
    json_t *pieces = json_array();
    for (size_t i = 0; i < trajectory->piece_count; i++)
        json_array_append_new(
            pieces, sm_json_numbers((const double *)&trajectory->pieces[i], SM_PIECE_NUMBERS));
    return json_pack(
        "{ss ss sf sf sf sf sf sf sf sf sf sf sf so}", "outcome",
        spheremap_outcome_name(trajectory->outcome), "message", trajectory->message, "duration",
        trajectory->duration, "length", trajectory->length, "risk", trajectory->risk, "cost",
        trajectory->cost, "proven_from", trajectory->proven_from, "min_clearance",
        trajectory->min_clearance, "opening_clearance", trajectory->opening_clearance, "top_speed",
        trajectory->top_speed, "top_acceleration", trajectory->top_acceleration, "top_jerk",
        trajectory->top_jerk, "top_yaw_rate", trajectory->top_yaw_rate, "pieces", pieces);
}

static bool read_piece(const json_t *row, sm_piece_list *pieces)
{
    double numbers[SM_PIECE_NUMBERS];
    bool good = json_array_size(row) == SM_PIECE_NUMBERS;
    for (size_t i = 0; i < SM_PIECE_NUMBERS; i++) {
        good &= json_is_number(json_array_get(row, i));
        numbers[i] = json_number_value(json_array_get(row, i));
    }
    SM_PUSH(*pieces, (spheremap_piece){0});
    memcpy(&SM_LAST(*pieces), numbers, sizeof numbers);
    return good;
}

bool sm_piece_list_read(const char *file, sm_piece_list *pieces, sm_error *error)
{
    char *text = sm_text_file_read(file, error);
    if (!text)
        return false;
    json_error_t fault;
    json_t *whole = json_loads(text, 0, &fault);
    free(text);
    if (!whole)
        return SM_FAIL(
            error, "%s: line %d: %s; it should hold one line from `plan --json` with a trajectory",
            file, fault.line, fault.text);
    const json_t *exported = json_object_get(whole, "paths");
    const json_t *path = json_array_size(exported) == 1 ? json_array_get(exported, 0) : whole;
    const json_t *inner = json_object_get(path, "trajectory");
    const json_t *rows = json_object_get(inner ? inner : path, "pieces");
    bool good = json_array_size(rows) > 0;
    for (size_t i = 0; good && i < json_array_size(rows); i++)
        good = read_piece(json_array_get(rows, i), pieces);
    json_decref(whole);
    return good ||
           SM_FAIL(error, "%s: it is not one trajectory whose `pieces` are lists of %d numbers",
                   file, SM_PIECE_NUMBERS);
}

void sm_print_trajectory(const spheremap_trajectory *trajectory)
{
    printf("trajectory %s: %.1f s, %.1f m, top speed %.2f m/s, clearance %.2f m",
           spheremap_outcome_name(trajectory->outcome), trajectory->duration, trajectory->length,
           trajectory->top_speed,
           floor(sm_min(trajectory->min_clearance, trajectory->opening_clearance) * 100 + 1e-9) /
               100);
    fputs(*trajectory->message ? "; " : "", stdout);
    sm_print_text(trajectory->message, 0);
    putchar('\n');
}

static void write_row(FILE *out, const sm_named_trajectory *named, double time, bool in_ned)
{
    const spheremap_trajectory *trajectory = named->trajectory;
    spheremap_motion at;
    spheremap_sample(trajectory, &time, 1, &at);
    if (in_ned)
        at = spheremap_in_ned(at);
    sm_write_text_cell(out, named->id);
    fprintf(out, ",%.10g", time);
    const spheremap_point vectors[] = {at.position, at.velocity, at.acceleration};
    for (size_t i = 0; i < SM_COUNT(vectors); i++)
        fprintf(out, ",%.6f,%.6f,%.6f", vectors[i].x, vectors[i].y, vectors[i].z);
    fprintf(out, ",%.6f,%.6f,%s,%d\n", at.yaw, at.yaw_rate,
            spheremap_outcome_name(trajectory->outcome),
            trajectory->outcome != SPHEREMAP_STOPS_UNSAFE && time >= trajectory->proven_from);
}

bool sm_trajectory_file_write(const char *file, const sm_named_trajectory *all, size_t count,
                              double rate, bool in_ned, sm_error *error)
{
    double rows = 0;
    for (size_t i = 0; i < count; i++)
        rows += ceil(all[i].trajectory->duration * rate) + 1;
    if (!(rows <= MAX_ROWS))
        return SM_FAIL(error, "%s would have %.0f rows, and may have %d; give a lower --rate", file,
                       rows, MAX_ROWS);
    sm_printout printout;
    sm_printout_begin(&printout);
    fprintf(printout.out, "id,t,%s,yaw,yaw_rate,outcome,proven\n",
            in_ned ? "north,east,down,v_north,v_east,v_down,a_north,a_east,a_down"
                   : "x,y,z,vx,vy,vz,ax,ay,az");
    for (size_t i = 0; i < count; i++)
        for (int row = 0; row <= (int)ceil(all[i].trajectory->duration * rate); row++)
            write_row(printout.out, &all[i], row / rate, in_ned);
    return sm_printout_finish(&printout, file, error);
}
