/* Explains a run without making it. */
#include "base/constants.h"
#include "base/units.h"
#include "input/scan.h"
#include "input/species.h"
#include "particles/draw.h"
#include "reduce/rows.h"
#include "report/advice.h"
#include "report/plasma.h"
#include "report/survey.h"
#include "store/file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void print_formulas(buffer *to, const field *f, const char *name, const expr *formulas,
                           int count, const char *why_not)
{
    expr tidy[3];
    for (int i = 0; i < count; i++)
        tidy[i] = field_pinned(f, formulas[i]);
    expr_horner(tidy, count);
    buffer_print(to, "  %-4s= ", name);
    for (int i = 0; i < count && !why_not; i++) {
        buffer_print(to, "%s", i ? ",\n        " : "");
        expr_print(to, tidy[i]);
    }
    if (why_not)
        buffer_print(to, "unknown: %s %s", count == 3 ? "B1" : "E", why_not);
    buffer_print(to, "\n");
}

static void print_vector(buffer *to, const char *name, const double a[3])
{
    buffer_print(to, "  %-4s= %.10g, %.10g, %.10g\n", name, a[0] + 0.0, a[1] + 0.0,
                 a[2] + 0.0); /* -0 prints as 0 */
}

static void explain_scan(const plan *p, buffer *to)
{
    const scan *s = &p->point->scan;
    if (s->rank == 0)
        return;
    buffer_print(to, "Scan: %" PRId64 " points\n", s->points);
    for (const scan_axis *a = s->axes; a < s->axes + s->rank; a++)
        buffer_print(to, "  %s: %" PRId64 " values from %.6g to %.6g\n", a->name, a->count,
                     a->values[0], a->values[a->count - 1]);
    buffer_print(to, "  All but the estimates are for the point ");
    scan_describe(s, s->current, to);
    buffer_print(to, "\n\n");
}

static void explain_tables(const plan *p, buffer *to)
{
    for (int i = 0; i < p->input->table_count; i++) {
        const table_source *from = &p->input->tables[i];
        const expr_table *t = &p->field.graph->tables[i];
        buffer_print(to, "Table %s: %s from %s, which takes %s on each node\n", t->name,
                     from->names[from->rank], from->path,
                     size_label(t->shape.size * sizeof(double)).text);
        for (const spline_axis *a = t->shape.axes; a < t->shape.axes + t->shape.rank; a++)
            if (a->period > 0)
                buffer_print(to, "  %s: %" PRId64 " cells in a period from %.6g to %.6g\n",
                             from->names[a->argument], a->count - t->shape.degree, a->period_begins,
                             a->period_begins + a->period);
            else
                buffer_print(to, "  %s: %" PRId64 " %s points from %.6g to %.6g\n",
                             from->names[a->argument], a->count, a->even ? "even" : "uneven",
                             a->low, a->high);
    }
}

static void explain_field(const plan *p, buffer *to)
{
    const field *f = &p->field;
    buffer_print(to, "Field: B = b/eps + B1");
    if (p->input->charge_to_mass != 1)
        buffer_print(to, ", with all formulas times charge_to_mass = %.10g",
                     p->input->charge_to_mass);
    buffer_print(to, "\n");
    print_vector(to, "b", f->typical_b);
    buffer_print(to, "  eps = %.10g\n", f->typical_eps);
    print_formulas(to, f, "B1", f->B1.c, 3, NULL);
    vec3 A1 = f->A1;
    for (int i = 0; i < 3 && f->given_B1; i++)
        A1.c[i] = multiplied_out(A1.c[i]);
    expr phi = f->derives_phi ? multiplied_out(f->phi) : f->phi;
    print_formulas(to, f, "A1", A1.c, 3, f->why_no_A1);
    print_formulas(to, f, "E", f->E.c, 3, NULL);
    print_formulas(to, f, "phi", &phi, 1, f->why_no_phi);
}

static void explain_start_in_units(const plan *p, buffer *to)
{
    const larmor_input *input = p->point;
    const double per_charge = 1 / input->charge_to_mass, *v = p->v, *B = p->there.B,
                 N = length_of(B), speed = length_of(v);
    const double gamma = p->gamma;
    const double pitch =
        copysign(1, per_charge) * (v[0] * B[0] + v[1] * B[1] + v[2] * B[2]) / (N * speed);
    buffer_print(to, "\nAt %s start, for ", plan_has_centre(p) ? "the" : "one");
    if (input_has(input, KEY_SPECIES))
        buffer_print(to, "the species %s\n", species_name(input->species));
    else
        buffer_print(to, "a charge of %.6g q_e and a mass of %.6g amu\n",
                     input->charge / ELEMENTARY_CHARGE, input->mass / ATOMIC_MASS);
    buffer_print(to, "  position    %.6g, %.6g, %.6g m\n", p->x[0] + 0.0, p->x[1] + 0.0,
                 p->x[2] + 0.0);
    buffer_print(to, "  B           %.10g, %.10g, %.10g T\n", B[0] * per_charge + 0.0,
                 B[1] * per_charge + 0.0, B[2] * per_charge + 0.0);
    buffer_print(to, "  |E|         %.6g V/m\n", length_of(p->there.E) * fabs(per_charge));
    buffer_print(to, "  energy      %.6g eV, at %.6g m/s\n",
                 input->mass * pow(gamma * speed, 2) / (gamma + 1) / ELEMENTARY_CHARGE, speed);
    if (N * speed > 0)
        buffer_print(to, "  pitch       %.4g\n  gyroradius  %.6g m\n  gyroperiod  %.6g s\n", pitch,
                     gamma * speed * sqrt(fmax(0, 1 - pitch * pitch)) / N, 2 * M_PI * gamma / N);
}

static void explain_start(const plan *p, buffer *to)
{
    const field *f = &p->field;
    const double gamma = p->gamma;
    buffer_print(to, "\nAt %s start\n", p->starts.by_formulas ? "one" : "the");
    print_vector(to, "x", p->x);
    print_vector(to, "v", p->v);
    print_vector(to, "B", p->there.B);
    print_vector(to, "E", p->there.E);
    const double *v = p->v, *B = p->there.B, N = length_of(B);
    double across = length_of((double[]){v[1] * B[2] - v[2] * B[1], v[2] * B[0] - v[0] * B[2],
                                         v[0] * B[1] - v[1] * B[0]}) /
                    N;
    if (!f->why_no_phi)
        buffer_print(to, "  H   = %.10g\n",
                     pow(gamma * length_of(v), 2) / (gamma + 1) + p->there.phi);
    buffer_print(to, "  I   = %.10g\n",
                 N > 0 ? pow(gamma * across, 2) / (2 * f->typical_eps * N) : NAN);
}

static void explain_step(const plan *p, buffer *to)
{
    const larmor_input *input = p->point;
    double h = input->step, turn = h * length_of(p->there.B) / p->gamma;
    const char *unit = input_has_species(input) ? " s" : "";
    buffer_print(to, "\nSteps: %" PRId64 " of h = %.10g%s, to t = %.10g%s\n", input->steps, h, unit,
                 input_signed_step(input) * (double)input->steps, unit);
    if (p->field.strong)
        buffer_print(to, "  h/eps = %.6g\n", h / p->field.typical_eps);
    buffer_print(to, "  h|B|  = %.6g radians of gyration a step\n", turn);
    buffer_print(to, "  regime: %s, at the start\n",
                 turn > 2     ? "large steps, which pass over the gyration"
                 : turn > 0.5 ? "moderate steps, which resolve the gyration only roughly"
                              : "small steps, which resolve the gyration");
}

static void recommend(buffer *to, const choice *c, const char *why)
{
    buffer_print(to, "  Use %s", c->method->name);
    if (isfinite(c->step))
        buffer_print(to, " with step = %.2g", c->step);
    else if (!method_is_adaptive(c->method))
        buffer_print(to, " with any step that resolves the field ahead");
    buffer_print(to, "%s.\n", why);
}

static void explain_choices(const survey *s, buffer *to)
{
    const choice *cheapest = s->choices, *end = s->choices + s->choice_count, *orbit = NULL,
                 *fixed = NULL;
    buffer_print(to, "    %-25s %-8s %9s  %s\n", "method", "step", "cost", "follows");
    for (const choice *c = cheapest; c < end; c++) {
        const bool is_fine = c->method->best_turn > 1 || method_is_adaptive(c->method);
        buffer_print(to, isfinite(c->step) ? "    %-25s %-8.2g" : "    %-25s any     ",
                     c->method->name, c->step);
        buffer_print(to, " %9.*f  %s\n", c->cost < 10 * cheapest->cost, c->cost / cheapest->cost,
                     !c->resolves ? "the centre"
                     : is_fine    ? "the orbit, to many digits"
                                  : "the orbit, roughly");
        orbit = !orbit && c->resolves ? c : orbit;
        fixed = !fixed && !method_is_adaptive(c->method) ? c : fixed;
    }
    if (s->wall_may_matter && orbit && orbit != cheapest) {
        recommend(to, orbit, " for the losses");
        buffer_print(to,
                     "  A particle hits the wall a gyroradius before its centre does, so centres "
                     "lose\n  too few. Where that does not matter, %s costs least.\n",
                     cheapest->method->name);
        return;
    }
    recommend(to, cheapest, ", which costs least");
    if (fixed && fixed != cheapest && fixed != orbit)
        recommend(to, fixed, " if you want a fixed step");
    if (orbit && orbit != cheapest)
        recommend(to, orbit, " if you need the gyration too");
}

static void explain_survey(const plan *p, const survey *known, buffer *to)
{
    const survey s = known->made ? *known : survey_of(p);
    if (!s.made)
        return;
    buffer_print(to, "\nLarge steps and the cheapest method, by short trials\n");
    if (s.paper.suits)
        buffer_print(to, "  The paper's apply: the field is uniform with a small rest.\n");
    else
        buffer_print(to, "  The paper's do not apply: %s.\n", s.paper.why_not);
    if (s.centres.suits)
        buffer_print(to,
                     "  Guiding centres apply: delta, the change of the field over a gyroradius, "
                     "reaches %.2g.\n",
                     s.delta);
    else
        buffer_print(to, "  Guiding centres do not apply: %s.\n", s.centres.why_not);
    if (s.choice_count > 0)
        explain_choices(&s, to);
}

/* Times one block of typical particles for a moment. Returns 0 if they do not live that long. */
static double measure_block(const plan *p, const stepper *m, int64_t count)
{
    double x[3 * MAX_BLOCK], v[3 * MAX_BLOCK], gammas[MAX_BLOCK],
        parameters[MAX_BLOCK * MAX_PARAMETERS], each_step = 0;
    particle_set s;
    pool memory;
    if (!particles_create(&s, &memory, &m->layout, count))
        return 0;
    for (int64_t i = 0; i < count; i++) {
        gammas[i] = p->gamma;
        memcpy(parameters + i * p->input->parameter_count, p->sample.parameters,
               (size_t)p->input->parameter_count * sizeof *parameters);
        memcpy(x + 3 * i, p->x, sizeof p->x);
        memcpy(v + 3 * i, p->v, sizeof p->v);
    }
    stepper_start(m, &s, (starting_values){count, x, v, gammas, parameters}, 0);
    double deadline = clock_seconds() + 1;
    stride way = stride_for_all(0, 1, p->input->probe_every);
    leg *steps = &way.common;
    for (double seconds = 0; seconds < 0.02; steps->from = steps->to, steps->to *= 2) {
        double began = clock_seconds();
        if (!stepper_travel(m, &s, way, interruption_at(&deadline)))
            break;
        stepper_advance(m, &s, way);
        if (s.fate[0] != LARMOR_ALIVE)
            break;
        seconds = clock_seconds() - began;
        each_step = seconds > 1e-4 ? seconds / (double)(steps->to - steps->from) : 0;
    }
    pool_free(&memory);
    return each_step;
}

/* A check should be quick: what would take longer than this is estimated and not tried. */
static const double patience = 5;

static double explain_kernel(const plan *p, stepper *m, buffer *to, buffer *warnings)
{
    const double steps = plan_mean_steps(p);
    int64_t particles = p->largest_partition;
    buffer_print(to, "  %-23s ", m->method->name);
    if (kernel_compile_seconds(&m->step) > patience &&
        kernel_should_compile(&m->step, (workload){particles, steps * m->attempts, 0})) {
        buffer_print(to, "compiled, which takes about %s\n",
                     duration_label(kernel_compile_seconds(&m->step)).text);
        return kernel_compile_seconds(&m->step) +
               steps * m->attempts * kernel_step_seconds(&m->step, particles, true);
    }
    communicator alone = comm_alone();
    stepper_compile(m, &alone, (workload){particles, steps, 0}, plan_sample(p), (interruption){0},
                    warnings);
    kernel_describe(&m->step, to);
    buffer_print(to, "\n");

    int64_t width = m->step.width;
    double measured =
        stepper_step_seconds(m, width) < patience / 10 ? measure_block(p, m, width) : 0;
    return steps * (measured > 0 ? measured * ceil((double)particles / (double)width)
                                 : stepper_step_seconds(m, particles));
}

static larmor_status explain(plan *p, int ranks, record *r, buffer *to, buffer *warnings,
                             larmor_error *error)
{
    const division share = division_of(0, ranks, p->input->scan.points, p->starts.particles);
    TRY(plan_refusals(p, warnings, error));
    TRY(plan_record(p, &share, NULL, r, error));
    pool working = {0};
    rows_lay_out(&(row_queue){0}, r, &share, &working);
    double bytes = record_bytes(r) + working.bytes, seconds = 0;
    TRY(plan_check_memory(p, r, bytes, bytes, error));
    TRY(draw_refuse_repeats(p->input, p->starts.particles, error));
    starts_describe(&p->starts, to);
    if (to->length > 0) {
        to->text[0] = 'R';
        buffer_print(to, "\n");
    }
    explain_scan(p, to);
    if (p->field.equilibrium)
        equilibrium_describe(p->field.equilibrium, to);
    if (p->field.stellarator)
        stellarator_describe(p->field.stellarator, to);
    if (p->field.coils)
        buffer_print(to, "%s", buffer_text(&p->field.coils->description));
    explain_tables(p, to);
    if (p->field.file_key == KEY_COUNT)
        explain_field(p, to);
    (input_has_species(p->input) ? explain_start_in_units : explain_start)(p, to);
    plasma_explain(p, to);
    explain_step(p, to);
    buffer_print(to, "\nKernels\n");
    for (int i = 0; i < r->method_count; i++)
        seconds += explain_kernel(p, &p->steppers[i], to, warnings);
    plan_warn(p, warnings);
    survey others = {0};
    if (p->input->scan.rank == 0)
        plan_try(p, 1, &others, warnings);
    explain_survey(p, &others, to);

    seconds += (double)r->row_capacity * plan_row_seconds(p);
    buffer_print(to, "\nEstimates for %" PRId64 " particle%s%s on %d rank%s like this core\n",
                 r->particles.total, r->particles.total == 1 ? "" : "s",
                 r->scan.rank > 0 ? " a point" : "", ranks, ranks == 1 ? "" : "s");
    buffer_print(to, "  time       %s\n", duration_label(seconds).text);
    buffer_print(to, "  memory     %s a rank, beside MPI's own\n", size_label(bytes).text);
    buffer_print(to, "  file size  %s\n",
                 size_label(result_final_bytes(r, p->input->text.text)).text);
    return to->failed || warnings->failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
}

larmor_status larmor_check(const larmor_input *input, int ranks, char **report, char **warnings,
                           larmor_error *error)
{
    *report = *warnings = NULL;
    if (ranks < 1)
        return REFUSE(error, "the number of ranks must be at least 1");
    communicator alone = comm_alone();
    plan p;
    record r = {0};
    buffer text = {0}, notes = {0};
    larmor_status status = plan_create(&p, input, &alone, ranks, error);
    if (status == LARMOR_OK)
        status = explain(&p, ranks, &r, &text, &notes, error);
    if (status == LARMOR_OK) {
        *report = buffer_take(&text);
        *warnings = buffer_take(&notes);
    }
    buffer_free(&text);
    buffer_free(&notes);
    record_free(&r);
    plan_free(&p);
    return status;
}
