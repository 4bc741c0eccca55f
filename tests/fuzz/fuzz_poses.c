/* Files of poses, and their matching to the names of scans. */
#include "common/formats/scan_match.h"
#include "tests/fuzz/fuzz.h"

/* The names are the file's first words, which hold numbers of every shape. */
static void try_matching(char *words, const sm_pose_file *file)
{
    sm_scan_name scans[3];
    size_t count = 0;
    for (char *word; count < SM_COUNT(scans) && (word = strsep(&words, " \n"));)
        scans[count++] = (sm_scan_name){word, SIZE_MAX};
    sm_error error = {""};
    if (explained(sm_scans_match(scans, count, file, &error), &error))
        for (size_t i = 0; i < count; i++)
            REQUIRE(scans[i].pose < file->route.count ||
                    (scans[i].pose == SIZE_MAX && file->frames.count));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = text_of(data, size);
    sm_error error = {""};
    sm_pose_file file = {0};
    if (text && explained(sm_pose_file_parse(text, &file, &error), &error)) {
        SM_EACH (step, file.route) {
            const sm_pose turn = {.rotation = step->pose.rotation};
            REQUIRE(sm_vec_is_finite(step->pose.position));
            REQUIRE(fabs(sm_norm(sm_pose_apply(&turn, (sm_vec){0.6, 0, 0.8})) - 1) < 1e-6);
        }
        try_matching(text, &file);
    }
    sm_pose_file_free(&file);
    free(text);
    return 0;
}
