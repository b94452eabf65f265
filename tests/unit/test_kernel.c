#include "base/hash.h"
#include "model/lorentz.h"
#include "particles/advance.h"
#include "unit.h"

#define EVERY_FUNCTION                                                                             \
    "[field]\nB0 = 1, 2, 3\nepsilon = 0.1\n"                                                       \
    "A1 = sin(y)*exp(-z^2) + tan(x/9), cos(x*z) + asin(y/9)*acos(z/9), log(2 + x^2)*atan(y)\n"     \
    "phi = sqrt(1 + x^2) + cosh(y/2) + tanh(z)*sinh(x/4) + atan2(y, 3 + x^2) + (2 + z^2)^0.7 +\n"  \
    "      abs(x)^3 + max(y, z)^2 + (sign(x)*floor(y) + mod(z, 0.7) + erf(x) + "                   \
    "besselj0(y))/9\n[run]\nstep = 0.05\nblowup_radius = 3\nlost_when = x > 1.2"

/* Hashes the state of 37 particles after 60 steps, in blocks sized for `most`. */
static uint64_t outcome(const char *name, int64_t most, const interpreter *engine, const char *arch)
{
    enum { COUNT = 37 };
    larmor_input *input = input_of(EVERY_FUNCTION);
    field f;
    stepper m;
    larmor_error error;
    ASSERT_OK(field_create(&f, input, &(communicator){.size = 1}, &error), error);
    ASSERT_OK(stepper_create(&m, method_named(name), &f, input, WATCHED, most, &error), error);
    if (engine) {
        m.start.interpreter = m.step.interpreter = engine;
        m.step.outside.math = engine->math;
    }
    particle_set s;
    pool memory;
    double x[3 * COUNT], v[3 * COUNT];
    uint64_t state = 11;
    for (int i = 0; i < 3 * COUNT; i++) {
        x[i] = random_between(&state, -1, 1);
        v[i] = random_between(&state, -2, 2);
    }
    if (arch) {
        communicator alone = comm_alone();
        buffer notes = {0};
        setenv("LARMOR_CC", "cc", 1);
        setenv("LARMOR_ARCH", arch, 1);
        stepper_compile(&m, &alone, (workload){most, 1, 0},
                        (starting_values){COUNT, x, v, NULL, NULL}, (interruption){0}, &notes);
        ck_assert_str_eq(buffer_text(&notes), "");
        ck_assert_ptr_nonnull(m.step.compiled);
    }
    ck_assert(particles_create(&s, &memory, &m.layout, COUNT));
    stepper_start(&m, &s, (starting_values){s.count, x, v, NULL, NULL}, 0);
    const stride way = stride_for_all(0, 60, 7);
    stepper_travel(&m, &s, way, (interruption){0});
    stepper_advance(&m, &s, way);
    ck_assert(memchr(s.fate, LARMOR_ALIVE, COUNT) && memchr(s.fate, LARMOR_LOST, COUNT));
    uint64_t hash =
        hash_bytes(0, memory.base, (size_t)((char *)&s.notes->first_not_finite - memory.base));
    pool_free(&memory);
    stepper_free(&m);
    field_free(&f);
    larmor_input_free(input);
    return hash;
}

static const char *const names[] = {"boris",     "filtered",  "guiding-centre",
                                    "splitting", "reference", "guiding-centre-adaptive"};

START_TEST(every_engine_and_width_gives_the_same_bits)
{
    uint64_t expected = outcome(names[_i], 32, NULL, NULL);
    ck_assert_uint_eq(outcome(names[_i], 1, NULL, NULL), expected);
    ck_assert_uint_eq(outcome(names[_i], 1, NULL, "native"), expected);
    ck_assert_uint_eq(outcome(names[_i], 24, NULL, "native"), expected);
#ifdef __x86_64__
    ck_assert_uint_eq(outcome(names[_i], 32, NULL, "x86-64"), expected);
    if (cpu_has(interpreter_avx2.needs)) {
        ck_assert_uint_eq(outcome(names[_i], 32, &interpreter_avx2, NULL), expected);
        ck_assert_uint_eq(outcome(names[_i], 32, NULL, "haswell"), expected);
    }
#endif
    /* The plain interpreter has libm's functions, so it is compared with its own kind. */
    ck_assert_uint_eq(outcome(names[_i], 32, &interpreter_plain, NULL),
                      outcome(names[_i], 2, &interpreter_plain, "native"));
}
END_TEST

/* Larmor takes these three from the same code everywhere, so they are worked out here: mod from its
 * definition, and Bessel's functions from their integrals by the trapezoidal rule. */
static bool is_right(expr_op op, double a, double b, double got)
{
    if (op == OP_MOD)
        return fabsl(remainderl((long double)a - got, b)) <= 1e-15 * fabs(b) + 1e-19 * fabs(a) &&
               got * b >= 0 && fabs(got) <= fabs(b);
    if (op == OP_BESSELJ || op == OP_BESSELI) {
        enum { POINTS = 128 };
        double sum = 0;
        for (int k = 0; k < POINTS; k++) {
            const double angle = 2 * M_PI * k / POINTS;
            sum += op == OP_BESSELJ ? cos(b * angle - a * sin(angle))
                                    : exp(a * cos(angle)) * cos(b * angle);
        }
        return fabs(a) > 30 || fabs(got - sum / POINTS) <= 1e-14 * (1 + fabs(got));
    }
    const double libm = expr_compute(op, a, b, 0);
    return isfinite(libm) ? fabs(got - libm) <= 1e-15 * fabs(libm) + 1e-320
                          : got == libm || (isnan(libm) && isnan(got));
}

START_TEST(functions_agree_with_libm_and_between_vector_and_scalar)
{
    const interpreter *engine = interpreter_for(MAX_BLOCK);
    uint64_t state = 13;
    for (int op = 0; op < OP_COUNT; op++)
        for (int trial = 0; trial < 500 && expr_op_is_call(op); trial++) {
            double a[8], b[8], together[8], alone;
            for (int i = 0; i < 8; i++) {
                a[i] = random_normal(&state) *
                       pow(10, trial % 10 ? 0 : random_between(&state, -20, 20));
                b[i] = op == OP_BESSELJ || op == OP_BESSELI ? trial % 4 : random_normal(&state);
            }
            engine->math(op, together, a, b, 8);
            for (int i = 0; i < 8; i++) {
                engine->math(op, &alone, a + i, b + i, 1);
                const bool same =
                    isnan(alone) ? isnan(together[i]) : bits_of(alone) == bits_of(together[i]);
                if (!same || !is_right((expr_op)op, a[i], b[i], alone))
                    ck_abort_msg("%s(%a, %a)", expr_ops[op].name, a[i], b[i]);
            }
        }
}
END_TEST

/* Any bits, ordinary sizes, multiples of pi/2, numbers near 1, and the ends of each range. */
static double hard_argument(uint64_t *state, int trial)
{
    static const double special[] = {0,      1,      INFINITY, NAN,      DBL_MIN, DBL_MAX,
                                     5e-324, 1e-310, 0x1p40,   0x1p1023, 709.78,  709.79,
                                     708.4,  745.1,  745.2,    800};
    const double sign = trial & 1 ? -1 : 1, size = random_between(state, -1, 1);
    const uint64_t bits = hash_mix(*state);
    double any;
    memcpy(&any, &bits, sizeof any);
    const double kinds[] = {any, size, 750 * size, M_PI / 2 * round(pow(1e12, fabs(size))),
                            1 + size * pow(1e-16, random_between(state, 0, 1))};
    return sign * (trial < 2 * COUNT_OF(special) ? special[trial / 2]
                                                 : kinds[trial / 2 % COUNT_OF(kinds)]);
}

static const expr_op inlined[] = {OP_EXP, OP_LOG, OP_SIN, OP_COS};

START_TEST(inline_functions_are_right_over_their_whole_range)
{
    long double (*const exact[])(long double) = {expl, logl, sinl, cosl};
    expr_graph *graph = expr_graph_create();
    batch b;
    larmor_error error;
    ASSERT_OK(batch_create(&b, MAX_BLOCK, 1,
                           (expr[]){expr_apply(inlined[_i], expr_variable(graph, 0))}, 1, &error),
              error);
    uint64_t state = 17;
    for (int trial = 0; trial < 200000;) {
        for (int lane = 0; lane < MAX_BLOCK; lane++)
            batch_input(&b, 0)[lane] = hard_argument(&state, trial++);
        batch_run(&b);
        for (int lane = 0; lane < MAX_BLOCK; lane++) {
            const double x = batch_input(&b, 0)[lane], got = batch_output(&b, 0)[lane];
            const long double truth = exact[_i](x);
            const double size = fabs((double)truth), unit = nextafter(size, INFINITY) - size;
            const bool right =
                isnan(size) ? isnan(got)
                            : got == (double)truth || (x != 0 && fabsl(got - truth) <= 2 * unit);
            if (!right || (inlined[_i] >= OP_SIN && fabs(got) > 1))
                ck_abort_msg("%s(%a) = %a", expr_ops[inlined[_i]].name, x, got);
        }
    }
    batch_free(&b);
    expr_graph_free(graph);
}
END_TEST

/* Free flight at the given velocity, which the step reads from a constant column. */
static void write_free_flight(builder *r)
{
    vec3 v = builder_vector(r, "kept_velocity", ROLE_CONSTANT);
    set_vector(&r->start, r->x, r->given_x);
    set_vector(&r->start, v, r->given_v);
    set_vector(&r->later, r->x, add(r->x, times(r->h, v)));
    r->start.report = r->later.report = particle_report(r, r->x, v);
}

/* The last compiler loses the constant columns, which only real particles can show. */
static const char *const compilers[] = {"none", "cc", "tests/unit/forgetful-cc.sh"};

START_TEST(a_step_can_read_a_constant_of_each_particle)
{
    enum { COUNT = 40 };
    larmor_input *input = input_of("[run]\nstep = 0.25");
    field f;
    stepper m;
    larmor_error error;
    ASSERT_OK(field_create(&f, input, &(communicator){.size = 1}, &error), error);
    ASSERT_OK(stepper_create(&m, &(method){"free", .write = write_free_flight}, &f, input,
                             UNWATCHED, COUNT, &error),
              error);
    double x[3 * COUNT] = {0}, v[3 * COUNT];
    for (int i = 0; i < 3 * COUNT; i++)
        v[i] = i;
    communicator alone = comm_alone();
    buffer notes = {0};
    setenv("LARMOR_CC", compilers[_i], 1);
    stepper_compile(&m, &alone, (workload){COUNT, 1, 0}, (starting_values){COUNT, x, v, NULL, NULL},
                    (interruption){0}, &notes);
    ck_assert_int_eq(m.step.compiled != NULL, _i == 1);
    ck_assert_int_eq(strstr(buffer_text(&notes), "changes the arithmetic") != NULL, _i == 2);
    particle_set s;
    pool memory;
    ck_assert(particles_create(&s, &memory, &m.layout, COUNT));
    stepper_start(&m, &s, (starting_values){s.count, x, v, NULL, NULL}, 0);
    stepper_advance(&m, &s, stride_for_all(0, 400, 97));
    for (int i = 0; i < 3 * COUNT; i++)
        ck_assert_double_eq(particles_column(&s, m.layout.position)[i], 100 * i);
    buffer_free(&notes);
    pool_free(&memory);
    stepper_free(&m);
    field_free(&f);
    larmor_input_free(input);
}
END_TEST

void add_kernel_tests(TCase *all)
{
    ADD_FOR_EACH(all, every_engine_and_width_gives_the_same_bits, names);
    ADD_FOR_EACH(all, inline_functions_are_right_over_their_whole_range, inlined);
    ADD_FOR_EACH(all, a_step_can_read_a_constant_of_each_particle, compilers);
    tcase_add_test(all, functions_agree_with_libm_and_between_vector_and_scalar);
}
