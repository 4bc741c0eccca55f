/* spheremapd */
#include "daemon/net/log.h"
#include "daemon/service/service.h"

int main(int argc, char **argv)
{
    sm_settings settings;
    sm_error error;
    int status = EXIT_SUCCESS;
    if (!sm_settings_parse(&settings, argc - 1, argv + 1, &error) ||
        (settings.check_config && !sm_service_check(&settings, &error))) {
        sm_log_error("%s", error.text);
        status = SM_EXIT_BAD_SETTINGS;
    } else if (settings.help) {
        sm_settings_print_help(stdout);
    } else if (settings.version) {
        puts("spheremapd " SM_VERSION);
    } else if (settings.sample_config) {
        sm_settings_print_sample(stdout);
    } else if (settings.check_config) {
        puts("The settings are good.");
    } else {
        sm_log_set_quiet(settings.quiet);
        status = sm_service_run(&settings, argc - 1, argv + 1);
    }
    sm_settings_free(&settings);
    return status;
}
