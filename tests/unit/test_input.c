#include "input/keys.h"
#include "unit.h"

static const struct {
    const char *text, *place, *cause;
} refusals[] = {
    {"[ensemble]\npartciles = 3",
     "2:1:", "unknown key 'partciles' in [ensemble]; did you mean 'particles'?"},
    {"[field]\n  step = 3", "2:3:", "belongs in [run]"},
    {"[run]\nstep = 1\nSTEP = 2", "3:1:", "first given on line 2"},
    {"[feild]", "1:1:", "did you mean 'field'?"},
    {"step = 1", "1:1:", "before the first [section]"},
    {"[run]\nstep 1", "2:1:", "expected 'key = value'"},
    {"[run]\nstep =\nsteps = 2", "2:7:", "no value"},
    {"[run]\nstep = -1", "2:8:", "must be positive"},
    {"[run]\nstep = x", "2:8:", "must be constant"},
    {"[run]\nstep = 1/0", "2:8:", "not finite"},
    {"[run]\nstep = 1e999", "2:8:", "range of a double"},
    {"[run]\nsteps = 2.5", "2:9:", "whole number"},
    {"[run]\nsteps = 99999999999999999999", "2:9:", "at most"},
    {"[run]\nstep = 1\nend_time = 0.2", "3:1:", "end_time/step"},
    {"[run]\nstep = 1\nend_time = 5\nsteps = 6", "4:1:", "contradicts"},
    {"[run]\nmethods = boris, filterd", "2:18:", "did you mean 'filtered'?"},
    {"[run]\nmethods = boris, Boris", "2:18:", "twice"},
    {"[run]\nlost_when = x", "2:13:", "must be a comparison"},
    {"[run]\nlost_when = x == 1", "2:15:", "comparisons are"},
    {"[run]\nlost_when = x and y > 1", "2:15:", "need comparisons"},
    {"[run]\ntolerance = 1e-30", "2:1:", "between"},
    {"[output]\ncheckpoint_every = 10", "2:20:", "not a duration"},
    {"[output]\nspacing = square", "2:11:", "'linear' or 'log'"},
    {"[ensemble]\ngenerator = mtt19937", "2:13:", "did you mean 'mt19937'?"},
    {"[ensemble]\nseed = 2^64 - 3", "2:8:", "digits"},
    {"[ensemble]\nposition = 1, 2", "2:12:", "three components"},
    {"[ensemble]\nposition = 1, , 2", "2:15:", "component is missing"},
    {"[ensemble]\nposition = 1 2 3", "2:14:", "comma between components"},
    {"[ensemble]\nposition = 1, 2, 3\nfile = a.csv", "3:1:", "not both"},
    {"[ensemble]\nposition_spread = 1,000,000", "2:20:", "comma inside a number"},
    {"[field]\nepsilon = 0,0001", "2:12:", "comma inside a number"},
    {"[field]\nepsilon = 0,5", "2:11:", "decimal mark"},
    {"[field]\nepsilon = 2*epsilon", "2:13:", "defined by itself"},
    {"[field]\nphi = 2x", "2:8:", "operator is missing between '2' and 'x'"},
    {"[field]\nphi = π*x1", "2:9:", "did you mean 'x'?"},
    {"[field]\nphi = xy", "2:7:", "x*y"},
    {"[field]\nepsilon = sin(t)", "2:15:", "may depend on time"},
    {"[field]\nphi = ln(x)", "2:7:", "write log(u)"},
    {"[field]\nphi = sin x", "2:7:", "needs brackets"},
    {"[field]\nphi = atan2(x)", "2:7:", "takes 2 arguments"},
    {"[field]\nphi = x +\n # why\n  (y + $)", "4:8:", "unexpected '$'"},
    {"[field]\nphi = (x + y\nepsilon = 1", "2:7:", "never closed"},
    {"[field]\nphi = x +\n[run]", "2:9:", "missing after '+'"},
    {"[field]\nphi = \"x", "2:6:", "quote"},
    {"[field]\nphi = x > 1", "2:7:", "cannot be a comparison"},
    {"[field]\nA1 = 0, 0, 0\nB1 = 0, 0, 0", "3:1:", "not both"},
    {"[constants]\nomega = 1\n[field]\nphi = omgea", "4:7:", "did you mean 'omega'?"},
    {"[constants]\na = 2*Z\nZ = 3", "2:7:", "before its line"},
    {"[constants]\nx = 1", "2:1:", "built in"},
    {"[constants]\na = 1\na = 2", "3:1:", "repeated"},
    {"[constants]\nepsilon = 0.1\n[field]\nB0 = 0, 0, 1", "2:1:", "does not scale B0"},
};

static larmor_error refusal_of(const char *text, const char *const *settings)
{
    larmor_input *input;
    larmor_error error;
    ck_assert_int_eq(larmor_input_from_string(text, settings, &input, &error), LARMOR_BAD_INPUT);
    ck_assert_ptr_null(input);
    return error;
}

START_TEST(bad_input_is_refused_with_its_place_and_cause)
{
    larmor_error error = refusal_of(refusals[_i].text, NULL);
    ck_assert_msg(strstr(error.message, refusals[_i].place) == error.message + strlen("input:"),
                  "%s", error.message);
    ASSERT_MENTIONS(error.message, refusals[_i].cause);
}
END_TEST

static const char *const clean = "[field]\nepsilon = 1e-4\nB0 = 0, -1, pi\nphi = x^2 + "
                                 "y\n[run]\nmethods = boris, filtered-modified\n";

static const char *const as_typed[] = {
    "\xef\xbb\xbf[field]\r\nepsilon = 1e-4\r\nB0 = 0, -1, pi\r\nphi = x^2 + y\r\n[run]\rmethods = "
    "boris, filtered-modified",
    "# caf\xe9\n\t[ FIELD ] ; b\n\tEpsilon\t=\t1.0D-4 # a\n  b0: (0, -1, "
    "PI)\nPHI=X**2+Y\n[Run]\nMETHODS = Filtered-Modified BORIS\n",
    "[field]\nepsilon\u00a0=\u00a01e\u22124\nB0 = [0, \u22121, \u03c0]\nphi = x\u00b2 + "
    "y\u200b\n[run]\nmethods = boris, filtered\u2011modified\n",
    "[field]\nepsilon\xa0= 1e\x96"
    "4\nB0 = 0, \x96"
    "1, pi\nphi = \x93x\xb2 + y\x94\n[run]\nmethods = boris, filtered-modified\n",
    "[field]\nepsilon = '1e-4'\nB0 = \"0\", \"-1\", \"pi\"\nphi = \u201cx^2 + "
    "y\u201d\n[run]\nmethods = [\"boris\", \"filtered-modified\"]\n",
    "[field]\nepsilon =\n  .0001\nB0 = (0\n\n # a comment\n , -1, pi\n)\nphi = x^2\n + "
    "y\n[run]\nmethods = boris, \\\n filtered-modified\n",
    "[run]\nmethods = boris,\n filtered-modified\n[constants]\nR = x^2\nr = y\ndown = 0, 1, "
    "-pi\n[field]\nepsilon = 1e-4\nB0 = -down\n[field]\nphi = R +\n r\n",
};

START_TEST(typed_forms_mean_the_same_as_the_clean_one)
{
    larmor_input *expected = input_of("%s", clean), *typed = input_of("%s", as_typed[_i]);
    ck_assert_int_eq(input_first_difference(expected, typed), KEY_COUNT);
    ck_assert_double_eq(typed->epsilon, 1e-4);
    ck_assert_double_eq(typed->B0[2], M_PI);
    larmor_input_free(expected);
    larmor_input_free(typed);
}
END_TEST

START_TEST(settings_replace_add_and_remove_keys_and_the_stored_text_says_so)
{
    const char *settings[] = {"run.end_time=5/epsilon",
                              "constants.k=3",
                              "Field.Epsilon=0.5",
                              "field.A1=",
                              "ensemble.seed=18446744073709551615",
                              "ensemble.file=\"/a #1.csv\"",
                              NULL};
    larmor_input *input;
    larmor_error error;
    ASSERT_OK(
        larmor_input_from_string("[constants]\nk = 1 # kept?\n[field]\nA1 = y,\n 0, 0\nphi = k*x\n"
                                 "[run] # kept\nstep = 0.3\nsteps = 7\n",
                                 settings, &input, &error),
        error);
    larmor_input *stored = input_of("%s", input->text.text);
    for (larmor_input *each = input; each; each = each == input ? stored : NULL) {
        ck_assert_int_eq(each->steps, 33);
        ck_assert_uint_eq(each->seed, UINT64_MAX);
        ck_assert_double_eq(expr_evaluate(each->phi, (double[]){2, 0, 0}), 6);
        ck_assert(!input_has(each, KEY_A1));
        ck_assert_str_eq(each->file, "/a #1.csv");
    }
    ASSERT_MENTIONS(input->text.text, "[run] # kept\n");
    larmor_input_free(stored);
    larmor_input_free(input);
}
END_TEST

static const char *const bad_settings[][2] = {
    {"step=1", "SECTION.KEY=VALUE"},        {"run.step=1\n[field]", "one line"},
    {"run.stpe=1", "did you mean 'step'?"}, {"constants.kapa=2", "did you mean 'kappa'?"},
    {"run.step=", "no such key"},           {"run.step=2y", "--set run.step=2y: "}};

START_TEST(bad_settings_are_refused)
{
    larmor_error error = refusal_of("[constants]\nkappa = 1\n[field]\nphi = kappa*x",
                                    (const char *[]){bad_settings[_i][0], NULL});
    ASSERT_MENTIONS(error.message, bad_settings[_i][1]);
}
END_TEST

static const char *const nestings[] = {"(", "-", "x^", "sin(", "not "};

START_TEST(every_kind_of_nesting_has_a_limit)
{
    buffer text = {0};
    buffer_print(&text, "[run]\nlost_when = ");
    for (int i = 0; i < 100000; i++)
        buffer_print(&text, "%s", nestings[_i]);
    buffer_print(&text, "x > 0");
    larmor_error error = refusal_of(text.text, NULL);
    ASSERT_MENTIONS(error.message, "limit of 200");
    buffer_free(&text);
}
END_TEST

static const struct {
    const char *condition;
    bool holds; /* at (1, 2, 3) */
} conditions[] = {{"x > 1", false},
                  {"x >= 1", true},
                  {"z^2 > 4 or x < 0", true},
                  {"0 < x < y \u2264 2", true},
                  {"x > 0 or y > 0 and z < 0", true},
                  {"(x > 0 || y > 0) && z < 0", false},
                  {"not (x + 1)*2 > 5", true},
                  {"sqrt(-x) <= 1", false},
                  {"x < 0 OR\n y > 1", true},
                  {"Never", false}};

START_TEST(conditions_hold_where_they_should)
{
    larmor_input *input = input_of("[run]\nlost_when = %s", conditions[_i].condition);
    ck_assert_double_eq(expr_evaluate(input->lost_when.node, (double[]){1, 2, 3}),
                        conditions[_i].holds);
    larmor_input_free(input);
}
END_TEST

static const struct {
    const char *text;
    double seconds; /* negative if refused */
} durations[] = {{"1:02:03", 3723}, {"2-0:00:01", 172801}, {"36:00:00", 129600}, {"1.5h", 5400},
                 {"10 m", 600},     {"2d", 172800},        {"0.5s", 0.5},        {"90", -1},
                 {"1:30", -1},      {"1:61:00", -1},       {"-1s", -1},          {"5ms", -1},
                 {"", -1}};

START_TEST(durations_are_read_or_refused)
{
    double seconds;
    larmor_status status = larmor_parse_duration(durations[_i].text, &seconds, NULL);
    ck_assert_double_eq(status == LARMOR_OK ? seconds : -1, durations[_i].seconds);
}
END_TEST

START_TEST(numbers_are_read_to_the_last_bit)
{
    uint64_t state = 7;
    for (int i = 0; i < 3000; i++) {
        double value = ldexp(random_between(&state, 1, 2),
                             (int)random_between(&state, -70, 70) * (i % 15)),
               read;
        char text[1500];
        snprintf(text, sizeof text, i % 2 ? "%.17g" : "%.1100f", value);
        const char *at = text;
        ck_assert(text_read_number(&at, '.', &read) && !*at);
        ck_assert_double_eq(read, value);
    }
}
END_TEST

void add_input_tests(TCase *all)
{
    ADD_FOR_EACH(all, bad_input_is_refused_with_its_place_and_cause, refusals);
    ADD_FOR_EACH(all, typed_forms_mean_the_same_as_the_clean_one, as_typed);
    tcase_add_test(all, settings_replace_add_and_remove_keys_and_the_stored_text_says_so);
    ADD_FOR_EACH(all, bad_settings_are_refused, bad_settings);
    ADD_FOR_EACH(all, every_kind_of_nesting_has_a_limit, nestings);
    ADD_FOR_EACH(all, conditions_hold_where_they_should, conditions);
    ADD_FOR_EACH(all, durations_are_read_or_refused, durations);
    tcase_add_test(all, numbers_are_read_to_the_last_bit);
}
