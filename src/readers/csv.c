#include "readers/csv.h"

#include "base/constants.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* The first name of each is its own. */
static const char *const spellings[PART_COUNT][7] = {
    {"x", "posx", "xpos", "positionx", "xposition"},
    {"y", "posy", "ypos", "positiony", "yposition"},
    {"z", "posz", "zpos", "positionz", "zposition"},
    {"vx", "velx", "xvel", "velocityx", "xvelocity"},
    {"vy", "vely", "yvel", "velocityy", "yvelocity"},
    {"vz", "velz", "zvel", "velocityz", "zvelocity"},
    {"R"},
    {"phi", "\u03c6"},
    {"vR"},
    {"vphi", "v\u03c6"},
    {"energy", "ekin", "kineticenergy", "e"},
    {"pitch"},
    {"gyrophase", "gyroangle"},
    {"weight", "weights"}};

typedef struct {
    int part;      /* or -1 */
    bool suffixed; /* so that x goes before x0 where a table has both */
    const char *unit;
} meaning;

static int part_spelt(const char *word)
{
    for (int part = 0; part < PART_COUNT; part++)
        for (const char *const *s = spellings[part]; *s; s++)
            if (strcasecmp(*s, word) == 0)
                return part;
    return -1;
}

/* The length of a word at `at` that marks a starting value, or 0. */
static size_t start_mark(const char *at)
{
    static const char *const marks[] = {"initial", "init", "ini", "start", "0", "\u2080"};
    for (int i = 0; i < COUNT_OF(marks); i++)
        if (strncasecmp(at, marks[i], strlen(marks[i])) == 0)
            return strlen(marks[i]);
    return 0;
}

/* A name is a part's, with any separators and marks of a start, and perhaps a unit: v_x0_km_s. */
static meaning meaning_of(const char *name)
{
    char word[HEADING_SIZE] = "";
    size_t length = 0;
    meaning m = {.part = -1};
    bool marked = false;
    for (const char *at = name; *at;) {
        size_t mark = start_mark(at);
        marked |= mark > 0;
        if (!mark && !is_one_of(*at, "_-. "))
            word[length++] = *at;
        at += mark ? mark : 1;
        char next[HEADING_SIZE];
        const char *rest = at + (*at != '\0');
        snprintf(next, sizeof next, "%.*s", (int)strcspn(rest, "_-. "), rest);
        if (part_spelt(word) >= 0 && (!*at || (is_one_of(*at, "_-. ") && *next && is_unit(next))))
            m = (meaning){part_spelt(word), marked || *at, rest};
    }
    return m;
}

/* An energy stands for a whole velocity. */
static int importance_of(const char *name, const void *context)
{
    (void)context;
    const int part = meaning_of(name).part;
    return part == PART_ENERGY ? 3 : part >= 0 && part < PART_ENERGY;
}

static const char *unit_of(const csv_reader *t, int part)
{
    const column_heading *h = sheet_heading(&t->sheet, t->column_of[part]);
    return *h->unit ? h->unit : meaning_of(h->name).unit;
}

/* A speed's unit may lack its stroke, as in vx_km_s, vx_kms and vx_kmps. */
static column_heading length_or_speed(const csv_reader *t, int part)
{
    static const char *const endings[] = {"_per_s", "_s", "-s", "ps", "s", "s-1", "s^-1"};
    column_heading h = *sheet_heading(&t->sheet, t->column_of[part]);
    const char *unit = unit_of(t, part);
    const size_t length = strspn(unit, "kcmun");
    snprintf(h.unit, sizeof h.unit, "%s", unit);
    for (int i = 0; *spellings[part][0] == 'v' && length > 0 && i < COUNT_OF(endings); i++)
        if (strcmp(unit + length, endings[i]) == 0)
            snprintf(h.unit, sizeof h.unit, "%.*s/s", (int)length, unit);
    return h;
}

static bool is_length_or_speed(int part) { return part != PART_PHI && part < PART_ENERGY; }

static larmor_status find_column(csv_reader *t, int part, larmor_error *error)
{
    const sheet *s = &t->sheet;
    int *found = &t->column_of[part];
    for (int suffixed = 0; suffixed < 2 && *found < 0; suffixed++)
        for (int column = 0; column < s->columns; column++) {
            meaning m = meaning_of(sheet_heading(s, column)->name);
            if (m.part != part || m.suffixed != suffixed)
                continue;
            if (*found >= 0)
                return REFUSE_AT(s->header_place, error, "two columns are named %s",
                                 *spellings[part]);
            *found = column;
        }
    return LARMOR_OK;
}

static bool has(const csv_reader *t, int part) { return t->column_of[part] >= 0; }

static larmor_status refuse_header(const csv_reader *t, int missing, larmor_error *error)
{
    buffer names = {0};
    for (int column = 0; column < t->sheet.columns && column < 12; column++)
        buffer_print(&names, " %s", sheet_heading(&t->sheet, column)->name);
    (void)REFUSE_AT(t->sheet.header_place, error,
                    "the header has no column %s: it names%s, and needs x y z vx vy vz, or R phi z "
                    "vR vphi vz, or energy and pitch for the velocity",
                    *spellings[missing], buffer_text(&names));
    buffer_free(&names);
    return LARMOR_BAD_INPUT;
}

static larmor_status find_units(csv_reader *t, larmor_error *error)
{
    static const char *const volts[] = {"eV", "keV", "MeV", "GeV"};
    for (int part = 0; part < PART_COUNT; part++) {
        const char *unit = t->sheet.has_header && has(t, part) ? unit_of(t, part) : "";
        const bool in_degrees = strncasecmp(unit, "deg", 3) == 0 || strcmp(unit, "\u00b0") == 0;
        t->factors[part] =
            in_degrees && (part == PART_PHI || part == PART_GYROPHASE) ? M_PI / 180 : 1;
        for (int i = 0; part == PART_ENERGY && i < COUNT_OF(volts); i++)
            if (strcasecmp(unit, volts[i]) == 0 && strcmp(unit, "meV") != 0)
                t->factors[part] = ELEMENTARY_CHARGE * pow(1000, i);
        if (t->sheet.has_header && has(t, part) && is_length_or_speed(part)) {
            const column_heading h = length_or_speed(t, part);
            TRY(unit_factor(t->units.wish, t->sheet.text.name, h.name, h.unit, &t->factors[part],
                            error));
        }
        if (part == PART_PITCH && (in_degrees || strncasecmp(unit, "rad", 3) == 0))
            return REFUSE_AT(t->sheet.header_place, error,
                             "pitch is v_par/v, and not an angle; give its cosine");
        if (part == PART_ENERGY && t->factors[part] == 1 && *unit && strcasecmp(unit, "J") != 0)
            return REFUSE_AT(t->sheet.header_place, error,
                             "the energy is in %s; it may be in eV, keV, MeV, GeV or J", unit);
    }
    if (t->factors[PART_ENERGY] != 1 && !t->units.has_mass)
        return REFUSE_AT(t->sheet.header_place, error,
                         "an energy in %s needs a species in [ensemble]", unit_of(t, PART_ENERGY));
    return LARMOR_OK;
}

/* Cartesian columns go before cylindrical ones, for the position and for the velocity, and both
 * before an energy. */
static larmor_status find_columns(csv_reader *t, larmor_error *error)
{
    static const int pairs[2][2] = {{PART_X, PART_R}, {PART_VX, PART_VR}};
    TRY(find_column(t, PART_WEIGHT, error));
    TRY(find_column(t, PART_Z, error));
    TRY(find_column(t, PART_VZ, error));
    for (int i = 0; i < 2; i++) {
        for (int form = 0; form < 2 && !has(t, pairs[i][0]); form++) {
            TRY(find_column(t, pairs[i][form], error));
            TRY(find_column(t, pairs[i][form] + 1, error));
        }
        const bool has_none =
            !has(t, PART_VX) && !has(t, PART_VR) && !has(t, PART_VZ) && !has(t, PART_VPHI);
        for (int part = PART_ENERGY; i == 1 && has_none && part <= PART_GYROPHASE; part++)
            TRY(find_column(t, part, error));
        if (has(t, PART_ENERGY))
            break;
        int first = pairs[i][has(t, pairs[i][1])];
        const int needed[] = {first, first + 1, pairs[i][0] + 2};
        for (int k = 0; k < 3; k++)
            if (!has(t, needed[k]))
                return refuse_header(t, needed[k], error);
    }
    return LARMOR_OK;
}

larmor_status csv_open(csv_reader *t, FILE *file, const char *name, start_units units,
                       larmor_error *error)
{
    *t = (csv_reader){.units = units};
    TRY(sheet_open(&t->sheet, file, name,
                   (sheet_form){importance_of, NULL, .needed = 6, .bare_columns = 6}, error));
    for (int part = 0; part < PART_COUNT; part++)
        t->column_of[part] = part < 6 && !t->sheet.has_header ? part + t->sheet.has_index : -1;
    if (t->sheet.has_header)
        TRY(find_columns(t, error));
    return find_units(t, error);
}

void csv_close(csv_reader *table) { sheet_close(&table->sheet); }

static bool is_read(const csv_reader *t, int column)
{
    for (int part = 0; part < PART_COUNT; part++)
        if (t->column_of[part] == column)
            return true;
    return false;
}

/* A spreadsheet's last rows often sum up the others. */
static bool is_summary_row(csv_reader *t)
{
    static const char *const labels[] = {"total",  "totals", "sum",         "mean",    "average",
                                         "median", "std",    "grand total", "subtotal"};
    const cells *row = &t->sheet.memory->row;
    for (int column = 0; column < row->count; column++) {
        char room[CELL_SIZE];
        const char *text = is_read(t, column) ? "" : cell_text(row->items[column], room);
        for (int i = 0; *text && i < COUNT_OF(labels); i++)
            if (strcasecmp(text, labels[i]) == 0) {
                if (t->sheet.remarks.length < 1000)
                    buffer_print(&t->sheet.remarks,
                                 "%s:%" PRId64 ": the row '%s' is no particle, and is left out\n",
                                 t->sheet.text.name, t->sheet.text.line, text);
                return true;
            }
    }
    return false;
}

static void to_cartesian(const csv_reader *t, double value[PART_COUNT])
{
    double phi = has(t, PART_R) ? value[PART_PHI] : atan2(value[PART_Y], value[PART_X]);
    if (has(t, PART_R)) {
        value[PART_X] = value[PART_R] * cos(phi);
        value[PART_Y] = value[PART_R] * sin(phi);
    }
    if (has(t, PART_VR)) {
        value[PART_VX] = value[PART_VR] * cos(phi) - value[PART_VPHI] * sin(phi);
        value[PART_VY] = value[PART_VR] * sin(phi) + value[PART_VPHI] * cos(phi);
    }
}

static void compare_with_sums(csv_reader *t, const double row[6])
{
    bool is_sum = t->rows++ >= 3, all_zero = true;
    for (int k = 0; k < 6; k++) {
        is_sum &= fabs(row[k] - t->sums[k]) <= 1e-6 * fabs(row[k]) + 1e-12;
        all_zero &= fabs(row[k]) < 1e-6;
        t->sums[k] += row[k];
    }
    t->sum_line = is_sum && !all_zero ? t->sheet.text.line : 0;
}

larmor_status csv_read_row(csv_reader *t, double row[ROW_SIZE], larmor_error *error)
{
    sheet *s = &t->sheet;
    do
        TRY(sheet_next(s, error));
    while (!s->text.ended && is_summary_row(t));
    if (s->text.ended)
        return t->rows > 0 ? LARMOR_OK : REFUSE(error, "%s: no rows of numbers", s->text.name);
    double value[PART_COUNT] = {[PART_PITCH] = NAN, [PART_GYROPHASE] = NAN, [PART_WEIGHT] = 1};
    for (int part = 0; part < PART_COUNT; part++) {
        if (has(t, part))
            TRY(sheet_number(s, t->column_of[part], *spellings[part], &value[part], error));
        value[part] *= t->factors[part];
    }
    TRY(sheet_check_width(s, error));
    if (has(t, PART_R) || has(t, PART_VR))
        to_cartesian(t, value);
    memcpy(row, value, 6 * sizeof *row);
    if (has(t, PART_ENERGY))
        memcpy(row + 3, value + PART_ENERGY, 3 * sizeof *row);
    if ((row[ROW_WEIGHT] = value[PART_WEIGHT]) < 0)
        return REFUSE(error, "%s:%" PRId64 ": weight cannot be negative, and is %g", s->text.name,
                      s->text.line, row[ROW_WEIGHT]);
    compare_with_sums(t, row);
    return LARMOR_OK;
}

/* Frees the list. */
static void remark_on(buffer *to, const char *name, buffer *list, const char *what)
{
    if (list->length > 0)
        buffer_print(to, "%s: %s:%.300s\n", name, what, list->text);
    buffer_free(list);
}

void csv_describe(const csv_reader *t, buffer *columns, buffer *remarks)
{
    const sheet *s = &t->sheet;
    buffer units = {0}, unused = {0};
    buffer_print(columns, s->has_header ? "the columns" : "columns %d to %d, as x y z vx vy vz",
                 1 + s->has_index, 6 + s->has_index);
    for (int column = 0; s->has_header && column < s->columns; column++) {
        const char *name = sheet_heading(s, column)->name;
        int part = meaning_of(name).part;
        if (*name)
            buffer_print(is_read(t, column) ? columns : &unused, " %s", name);
        if (is_read(t, column) && part >= 0 && is_length_or_speed(part))
            unit_list_add(&units, t->units.wish, name, length_or_speed(t, part).unit);
    }
    if (!s->has_header)
        unit_list_add(&units, t->units.wish, "all columns", "");
    buffer_print(remarks, "%s", buffer_text(&s->remarks));
    unit_list_remark(remarks, &units, t->units.wish, s->text.name, START_UNITS_REMEDY);
    remark_on(remarks, s->text.name, &unused,
              "all particles are of one kind, so these columns are not used");
    if (s->commented_rows > 0)
        buffer_print(remarks,
                     "%s: %" PRId64 " rows of numbers stand in comments, and are left out\n",
                     s->text.name, s->commented_rows);
    if (t->sum_line > 0)
        buffer_print(remarks,
                     "%s:%" PRId64
                     ": the last row is the sum of the others; remove it if it is no particle\n",
                     s->text.name, t->sum_line);
}
