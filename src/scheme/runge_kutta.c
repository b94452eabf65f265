#include "scheme/runge_kutta.h"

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

void runge_kutta_declare(builder *r, runge_kutta *form)
{
    builder_columns(r, "point", ROLE_SCRATCH, form->size, form->point);
}

void runge_kutta_write(builder *r, const runge_kutta *form, const expr *rate_at_point)
{
    const int n = form->size;
    phase *phases = r->step.phases;
    expr latest[RUNGE_KUTTA_MAX_SIZE], earlier[STAGES * RUNGE_KUTTA_MAX_SIZE];
    builder_columns(r, "latest_rate", ROLE_SCRATCH, n, latest);
    builder_columns(r, "earlier_rates", ROLE_SCRATCH, STAGES * n, earlier);
    phase_set(&phases[PHASE_RATE], n, latest, rate_at_point);

    for (int stage = 0; stage < STAGES; stage++)
        for (int i = 0; i < n; i++) {
            expr sum = expr_constant(r->graph, 0);
            for (int j = 0; j <= stage; j++) {
                expr rate = j == 0 ? form->rate[i] : j == stage ? latest[i] : earlier[j * n + i];
                sum = expr_add(sum, expr_scale(r->h * tableau[stage][j], rate));
            }
            phase *s = &phases[PHASE_STAGE + stage];
            phase_set(s, 1, &form->point[i], (expr[]){expr_add(form->state[i], sum)});
            if (stage > 0)
                phase_set(s, 1, &earlier[stage * n + i], &latest[i]);
        }

    move_to(r, &r->step, (vec3){{form->point[0], form->point[1], form->point[2]}});
    r->path_velocity = (vec3){{form->rate[0], form->rate[1], form->rate[2]}};
    r->step.next_velocity = (vec3){{latest[0], latest[1], latest[2]}};
    set_trial_move(r, &r->step, PHASE_BEGIN, scale(r->h, r->path_velocity));
    phase_set(&phases[PHASE_COMMIT], n - 3, form->state + 3, form->point + 3);
    phase_set(&phases[PHASE_COMMIT], n, form->rate, latest);
    phases[PHASE_COMMIT].reuses = true;
}
