/* The methods that solve a model's equations by a Runge-Kutta formula of order 8. */
#include "model/equations.h"
#include "scheme/features.h"
#include "scheme/step_control.h"

/* The formula of order 8 in DOP853, by Dormand and Prince, as given by Hairer, Norsett and Wanner,
 * "Solving Ordinary Differential Equations I". Row i leads to stage i + 1; the last row holds the
 * weights, and so leads to the new state. */
enum { STAGES = 12 };
static const double tableau[STAGES][STAGES] = {
    {0.05260015195876773},
    {0.0197250569845379, 0.0591751709536137},
    {0.02958758547680685, 0, 0.08876275643042054},
    {0.2413651341592667, 0, -0.8845494793282861, 0.924834003261792},
    {0.037037037037037035, 0, 0, 0.17082860872947386, 0.12546768756682242},
    {0.037109375, 0, 0, 0.17025221101954405, 0.06021653898045596, -0.017578125},
    {0.03709200011850479, 0, 0, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402,
     0.008273789163814023},
    {0.6241109587160757, 0, 0, -3.3608926294469414, -0.868219346841726, 27.59209969944671,
     20.154067550477894, -43.48988418106996},
    {0.47766253643826434, 0, 0, -2.4881146199716677, -0.590290826836843, 21.230051448181193,
     15.279233632882423, -33.28821096898486, -0.020331201708508627},
    {-0.9371424300859873, 0, 0, 5.186372428844064, 1.0914373489967295, -8.149787010746927,
     -18.52006565999696, 22.739487099350505, 2.4936055526796523, -3.0467644718982196},
    {2.273310147516538, 0, 0, -10.53449546673725, -2.0008720582248625, -17.9589318631188,
     27.94888452941996, -2.8589982771350235, -8.87285693353063, 12.360567175794303,
     0.6433927460157636},
    {0.054293734116568765, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003, -5.801203960010585,
     0.3111643669578199, -0.1521609496625161, 0.20136540080403034, 0.04471061572777259}};
_Static_assert((int)STAGES <= (int)MAX_STAGES, "the kernel has a section for each stage");

/* These weights give the distances from its formulas of order 5 and 3. */
static const double estimate[STAGES] = {0.01312004499419488,
                                        0,
                                        0,
                                        0,
                                        0,
                                        -1.2251564463762044,
                                        -0.4957589496572502,
                                        1.6643771824549864,
                                        -0.35032884874997366,
                                        0.3341791187130175,
                                        0.08192320648511571,
                                        -0.022355307863886294};

static const double coarse_estimate[STAGES] = {-0.18980075407240762,
                                               0,
                                               0,
                                               0,
                                               0,
                                               4.450312892752409,
                                               1.8915178993145003,
                                               -5.801203960010585,
                                               -0.4226823213237919,
                                               -0.1521609496625161,
                                               0.20136540080403034,
                                               0.02265179219836082};

/* The stages before this one have no weight, except for the first. */
enum { FIRST_WEIGHTED = 5 };

/* The rates of one variable at all stages. */
typedef expr stage_rates[STAGES];

/* start + h (sum of weights times rates). A constant h goes into the weights. */
static expr combination(expr start, expr h, const double weights[STAGES], const stage_rates rates)
{
    const bool folds = expr_is_constant(h);
    expr sum = expr_constant(h.graph, 0);
    for (int j = 0; j < STAGES; j++)
        sum = expr_add(sum, expr_scale(weights[j], folds ? expr_mul(h, rates[j]) : rates[j]));
    return expr_add(start, folds ? sum : expr_mul(h, sum));
}

/* The rate at the end of a step is that at the start of the next. So the last stage is at the new
 * state, and whatever else is set there shares its work. */
static void set_at_end(builder *r, const equations *e, const expr *point, expr state, expr value)
{
    assign(&r->start.phases[PHASE_DERIVE], state, value);
    if (is_kicked(r))
        assign(&r->later.phases[PHASE_KICKED], state, value);
    expr_replace(&value, 1, e->size, e->variable, point);
    set_scalar(&r->later, state, value);
}

static void write_stages(builder *r, const equations *e, const expr *point, const expr *latest,
                         stage_rates *rates)
{
    for (int stage = 0; stage < STAGES; stage++) {
        phase *p = &r->later.phases[PHASE_STAGE + stage];
        double lead = 0;
        for (int j = 0; j <= stage; j++)
            lead += tableau[stage][j];
        if (r->field->unsteady)
            assign(p, r->field_time,
                   stage + 2 < STAGES ? expr_add(r->t, expr_scale(lead, r->h)) : r->next_t);
        for (int i = 0; i < e->size; i++) {
            const expr kept = rates[i][stage];
            if (stage > 0) {
                assign(p, kept, latest[i]);
                rates[i][stage] = latest[i];
            }
            assign(p, point[i], combination(e->variable[i], r->h, tableau[stage], rates[i]));
            rates[i][stage] = kept;
        }
    }
}

static void control(builder *r, const equations *e, const expr *point, const expr *latest,
                    stage_rates *rates)
{
    attempt tried = {.size = e->moving, .evaluations = STAGES, .speed = number(r, 0)};
    if (e->speed.graph) {
        tried.speed = builder_scalar(r, "speed", ROLE_STATE);
        set_at_end(r, e, point, tried.speed, e->speed);
    }
    for (int i = 0; i < e->moving; i++) {
        tried.from[i] = e->variable[i];
        tried.to[i] = point[i];
        tried.rate_from[i] = rates[i][0];
        tried.rate_to[i] = latest[i];
        tried.error[i] = combination(number(r, 0), r->h, estimate, rates[i]);
        tried.coarse_error[i] = e->is_smooth
                                    ? combination(number(r, 0), r->h, coarse_estimate, rates[i])
                                    : number(r, 0);
    }
    tried.jumped = may_have_jumped(r, (vec3){{point[0], point[1], point[2]}}, attempt_speed(&tried),
                                   &r->later.phases[PHASE_STAGE + FIRST_WEIGHTED - 1]);
    control_step(r, &tried);
}

static void write_runge_kutta(builder *r, equations e)
{
    phase *phases = r->later.phases;
    expr point[MAX_EQUATIONS], latest[MAX_EQUATIONS];
    stage_rates rates[MAX_EQUATIONS];
    builder_columns(r, "point", ROLE_SCRATCH, e.size, point);
    builder_columns(r, "latest_rate", ROLE_SCRATCH, e.size, latest);
    r->field_time = builder_scalar(r, "stage_time", ROLE_SCRATCH);
    r->layout->traits.retraces = true;
    for (int i = 0; i < e.size; i++) {
        expr rate = e.rate[i];
        expr_replace(&rate, 1, e.size, e.variable, point);
        assign(&phases[PHASE_RATE], latest[i], rate);
        builder_columns(r, "stage_rates", ROLE_SCRATCH, STAGES - 1, rates[i] + 1);
        rates[i][0] = e.kept_rate[i].graph ? e.kept_rate[i] : at_time(e.rate[i], r->t);
        set_scalar(&r->later, e.variable[i], point[i]);
        if (e.kept_rate[i].graph)
            set_at_end(r, &e, point, e.kept_rate[i], e.rate[i]);
    }
    write_stages(r, &e, point, latest, rates);
    for (const assignment *a = e.followers.outputs;
         a && a < e.followers.outputs + e.followers.count; a++)
        set_at_end(r, &e, point, expr_variable(r->graph, a->variable), a->value);
    phase_free(&e.followers);
    phases[PHASE_COMMIT].reuses = true;
    if (is_adaptive(r))
        control(r, &e, point, latest, rates);
    else
        set_trial_move(r, &phases[PHASE_BEGIN], times(r->h, r->later.report.velocity), r->h);
}

/* The table of methods says which of them have a tolerance. */
void write_reference(builder *r) { write_runge_kutta(r, lorentz_equations(r)); }
void write_guiding_centre(builder *r) { write_runge_kutta(r, guiding_centre_equations(r)); }
void write_adaptive_centre(builder *r) { write_guiding_centre(r); }
