/* spheremap: the command line's door to the client library. */
#include <assert.h>
#include <errno.h>

#include "client/cli/verb.h"

#define ADDRESS(name) &sm_verb_##name,
static const sm_verb *const verbs[] = {SM_EACH_VERB(ADDRESS)};

/* All that one verb's flags fill. */
typedef struct {
    sm_arguments shared;
    max_align_t own[];
} flag_values;

typedef SM_ARRAY(sm_option) option_list;

static void print_verbs(FILE *out)
{
    fputs("Usage: spheremap VERB [--connect ENDPOINT | --map FILE] [--json] ...\n\n", out);
    for (size_t i = 0; i < SM_COUNT(verbs); i++)
        fprintf(out, "  %-10s %s\n", verbs[i]->name, verbs[i]->summary);
    fputs("\n`spheremap VERB --help` lists a verb's flags.\n"
          "Exit status: 0 done, 1 the answer is no, 2 bad usage or input, 3 no daemon.\n",
          out);
}

static void add_options(option_list *all, const sm_option *options, size_t offset)
{
    for (; options && options->name; options++) {
        SM_EACH (earlier, *all)
            assert(strcmp(earlier->name, options->name) != 0);
        SM_PUSH(*all, *options);
        SM_LAST(*all).offset += offset;
    }
}

static option_list options_of(const sm_verb *verb)
{
    option_list all = {0};
    assert(verb->own_size || !verb->own[0].options);
    for (size_t i = 0; i < SM_COUNT(verb->own); i++)
        add_options(&all, verb->own[i].options, offsetof(flag_values, own) + verb->own[i].offset);
    for (size_t i = 0; i < SM_COUNT(verb->shared); i++)
        add_options(&all, verb->shared[i], 0);
    add_options(&all, sm_help_options, 0);
    return all;
}

static sm_exit run(const sm_verb *verb, int count, char **words, sm_error *error)
{
    option_list options = options_of(verb);
    const sm_option_table table = {.options = options.items, .count = options.count};
    flag_values *values = sm_alloc(1, sizeof *values + verb->own_size);
    sm_arguments *arguments = &values->shared;
    *arguments = sm_no_arguments();
    arguments->own = values->own;
    sm_exit status = SM_EXIT_DONE;
    if (!sm_options_parse(table, count, words, values,
                          verb->takes_operands ? &arguments->operands : NULL, error)) {
        status = SM_EXIT_BAD_INPUT;
    } else if (arguments->help) {
        printf("Usage: spheremap %s %s [FLAGS]\n\n%s.\n\n", verb->name,
               verb->usage ? verb->usage : "", verb->summary);
        sm_options_print_help(table, stdout);
    } else {
        sm_session session = {.arguments = arguments, .error = error};
        status = verb->run(&session);
        sm_session_close(&session);
    }
    sm_options_free(table, values);
    SM_FREE(arguments->operands);
    SM_FREE(options);
    free(values);
    return status;
}

static sm_exit choose_and_run(int argc, char **argv, sm_error *error)
{
    if (argc < 2) {
        print_verbs(stderr);
        return SM_EXIT_BAD_INPUT;
    }
    for (size_t i = 0; i < SM_COUNT(verbs); i++)
        if (strcmp(argv[1], verbs[i]->name) == 0)
            return run(verbs[i], argc - 2, argv + 2, error);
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
