#include "options.h"

#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SET = 256,
    FORCE,
    RESUME,
    WALL_TIME,
    QUIET,
    RANKS,
    CSV,
    TRACE,
    PROGRESS_LINES,
    PART,
    FULL,
    DOUBTS,
    QUANTITY
};

#define SET_HELP "  --set SECTION.KEY=VALUE  add or replace a key; with no value, remove it\n"

static const struct {
    const char *name, *usage, *help, *letters;
    struct option known[10];
} commands[] = {
    [COMMAND_RUN] =
        {"run",
         "INPUT [-o FILE] [--set SECTION.KEY=VALUE]... [--force | --resume]\n"
         "             [--part I/N] [--wall-time TIME] [--quiet | --progress-lines]",
         "Advances the ensemble, writes an HDF5 file and prints its summary. Start it\n"
         "alone, or under mpirun or srun. The signals USR1, USR2, TERM and INT stop it\n"
         "safely, and so does creating the file FILE.larmor-stop.\n\n"
         "  -o, --output FILE        the result [INPUT's base name with .h5]\n" SET_HELP
         "  --force                  replace FILE if it exists\n"
         "  --resume                 go on from FILE if it exists\n"
         "  --part I/N               only the I-th of N ranges of particles, for 'larmor merge'\n"
         "  --wall-time TIME         stop in time: [D-]H:MM:SS, or 30s, 10m, 2h, 1d\n"
         "  --quiet                  show no progress\n"
         "  --progress-lines         show it as two lines a second, for other programs\n",
         "-:ho:",
         {{"help", no_argument, NULL, 'h'},
          {"output", required_argument, NULL, 'o'},
          {"set", required_argument, NULL, SET},
          {"force", no_argument, NULL, FORCE},
          {"resume", no_argument, NULL, RESUME},
          {"wall-time", required_argument, NULL, WALL_TIME},
          {"part", required_argument, NULL, PART},
          {"quiet", no_argument, NULL, QUIET},
          {"progress-lines", no_argument, NULL, PROGRESS_LINES}}},
    [COMMAND_CHECK] =
        {"check",
         "INPUT [--set SECTION.KEY=VALUE]... [--ranks N] [--trace]",
         "Validates INPUT and explains the run without making it.\n\n" SET_HELP
         "  --ranks N                estimate for a job of N ranks\n"
         "  --trace                  show each method's program and one step's numbers instead\n",
         "-:h",
         {{"help", no_argument, NULL, 'h'},
          {"set", required_argument, NULL, SET},
          {"ranks", required_argument, NULL, RANKS},
          {"trace", no_argument, NULL, TRACE}}},
    [COMMAND_MERGE] =
        {"merge",
         "FILE... -o FILE [--force]",
         "Joins finished results that differ only in their ranges of particles, such as\n"
         "those of 'larmor run --part'.\n\n"
         "  -o, --output FILE        the result\n"
         "  --force                  replace it if it exists\n",
         "-:ho:",
         {{"help", no_argument, NULL, 'h'},
          {"output", required_argument, NULL, 'o'},
          {"force", no_argument, NULL, FORCE}}},
    [COMMAND_SUMMARY] =
        {"summary",
         "FILE... [--full | --csv | --doubts] [--quantity NAME]",
         "Summarises results, finished or not.\n\n"
         "  --full                   print every table\n"
         "  --csv                    one line a file, point and method, for other programs\n"
         "  --doubts                 one line a doubt that was not expected, with its remedy\n"
         "  --quantity NAME          the drift, spread and diffusion of this observed quantity\n",
         "-:h",
         {{"help", no_argument, NULL, 'h'},
          {"csv", no_argument, NULL, CSV},
          {"full", no_argument, NULL, FULL},
          {"doubts", no_argument, NULL, DOUBTS},
          {"quantity", required_argument, NULL, QUANTITY}}},
};

void options_print_help(command which)
{
    printf("Usage:\n");
    for (command c = COMMAND_RUN; c <= COMMAND_SUMMARY; c++)
        if (which == c || which == COMMAND_NONE)
            printf("  larmor %s %s\n", commands[c].name, commands[c].usage);
    if (which == COMMAND_NONE)
        printf("  larmor --help | --version | COMMAND --help\n\n"
               "Follows ensembles of charged particles in strong magnetic fields.\n\n"
               "Exit status: 0 done, 1 failed, 2 wrong command line or input, 75 stopped early.\n"
               "Variables: LARMOR_CC (the kernel's compiler, or none), LARMOR_ARCH (its -march),\n"
               "LARMOR_CACHE (the folder of compiled kernels), LARMOR_TUNE (yes or no).\n");
    else
        printf("\n%s", commands[which].help);
    char *keys = which == COMMAND_RUN || which == COMMAND_CHECK ? larmor_input_help() : NULL;
    if (keys)
        printf("\n%s", keys);
    free(keys);
}

static larmor_status wrong(larmor_error *error, const char *problem, const char *word)
{
    snprintf(error->message, sizeof error->message, "%s%s%.200s%s; see 'larmor --help'", problem,
             word ? " '" : "", word ? word : "", word ? "'" : "");
    return LARMOR_BAD_INPUT;
}

static void append(const char **list, const char *word)
{
    while (*list)
        list++;
    *list = word;
}

static larmor_status take_operand(options *o, const char *word, larmor_error *error)
{
    if (*o->files && o->command < COMMAND_MERGE)
        return wrong(error, "one file is enough; found also", word);
    append(o->files, word);
    return LARMOR_OK;
}

static larmor_status take_option(options *o, int code, const char *typed, larmor_error *error)
{
    char *end = NULL;
    long ranks;

    larmor_mode mode = code == FORCE ? LARMOR_REPLACE : LARMOR_RESUME;
    switch (code) {
    case 1: return take_operand(o, optarg, error);
    case 'h': o->help = true; break;
    case 'o': o->output = optarg; break;
    case QUIET: o->quiet = true; break;
    case TRACE: o->trace = true; break;
    case CSV: o->form = LARMOR_CSV; break;
    case FULL: o->form = o->form == LARMOR_CSV ? LARMOR_CSV : LARMOR_FULL; break;
    case DOUBTS: o->form = LARMOR_DOUBTS; break;
    case QUANTITY: o->quantity = optarg; break;
    case PART:
        o->part = strtol(optarg, &end, 10);
        o->parts = *end == '/' ? strtol(end + 1, &end, 10) : 0;
        if (*end || o->part < 1 || o->part > o->parts)
            return wrong(error, "--part takes I/N with I from 1 to N, such as 3/8, not", optarg);
        break;
    case PROGRESS_LINES: o->progress_lines = true; break;
    case SET: append(o->settings, optarg); break;
    case FORCE:
    case RESUME:
        if (o->mode != LARMOR_CREATE && o->mode != mode)
            return wrong(error, "give --force or --resume, not both", NULL);
        o->mode = mode;
        break;
    case WALL_TIME:
        if (larmor_parse_duration(optarg, &o->wall_seconds, NULL) != LARMOR_OK ||
            o->wall_seconds == 0)
            return wrong(
                error, "--wall-time takes [D-]H:MM:SS or a positive number with s, m, h or d, not",
                optarg);
        break;
    case RANKS:
        ranks = strtol(optarg, &end, 10);
        if (*end || ranks < 1 || ranks > INT_MAX)
            return wrong(error, "--ranks takes a positive whole number, not", optarg);
        o->ranks = (int)ranks;
        break;
    case ':': return wrong(error, "a value is missing after", typed);
    default: return wrong(error, "unknown option", typed);
    }
    return LARMOR_OK;
}

larmor_status options_parse(options *o, int argc, char **argv, larmor_error *error)
{
    *o = (options){.settings = calloc((size_t)argc + 1, sizeof *o->settings),
                   .files = calloc((size_t)argc + 1, sizeof *o->files)};
    if (!o->settings || !o->files) {
        *error = (larmor_error){"out of memory"};
        return LARMOR_FAILED;
    }
    if (argc < 2)
        return wrong(error, "give a command: run, check, merge or summary", NULL);
    o->help = strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0;
    o->version = strcmp(argv[1], "--version") == 0;
    for (command c = COMMAND_RUN; c <= COMMAND_SUMMARY; c++)
        if (strcmp(argv[1], commands[c].name) == 0)
            o->command = c;
    if (o->command == COMMAND_NONE)
        return o->help || o->version ? LARMOR_OK : wrong(error, "unknown command", argv[1]);

    larmor_status status = LARMOR_OK;
    for (optind = 2; status == LARMOR_OK;) {
        const char *typed = argv[optind];
        int code =
            getopt_long(argc, argv, commands[o->command].letters, commands[o->command].known, NULL);
        if (code == -1)
            break;
        status = take_option(o, code, typed, error);
    }
    for (; status == LARMOR_OK && optind < argc; optind++)
        status = take_operand(o, argv[optind], error);
    if (status == LARMOR_OK && !*o->files && !o->help)
        return wrong(error, "a file is missing after", argv[1]);
    if (status == LARMOR_OK && o->command == COMMAND_MERGE && !o->output && !o->help)
        return wrong(error, "name the merged result with -o", NULL);
    return status;
}
