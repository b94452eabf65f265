#include "readers/csv.h"
#include "unit.h"

static larmor_status read_table(const char *text, double rows[3][6], int *count,
                                larmor_error *error)
{
    csv_reader table;
    larmor_status status =
        csv_open(&table, fmemopen((void *)text, strlen(text), "r"), "t", (start_units){0}, error);
    for (*count = 0; status == LARMOR_OK && *count < 3; ++*count) {
        double row[ROW_SIZE] = {0};
        status = csv_read_row(&table, row, error);
        memcpy(rows[*count], row, sizeof rows[*count]);
        if (table.sheet.text.ended)
            break;
    }
    csv_close(&table);
    return status;
}

static const char *const same_table[] = {
    "Starting values for the second run\n1.5 -2 3 4 5 0.006\n7 8 9 10 11 12\n",
    "# made by hand on a Tuesday\n1.5 -2 3 4 5 0.006\n7 8 9 10 11 12\n",
    "2\n1.5 -2 3 4 5 0.006\n7 8 9 10 11 12\n",
    "2 6\nx y z vx vy vz\n1.5 -2 3 4 5 0.006\n7 8 9 10 11 12\n",
    "# columns: x y z vx vy vz\n1.5 -2 3 4 5 0.006\n7 8 9 10 11 12\n",
    ",0,1,2,3,4,5\n0,1.5,-2,3,4,5,0.006\n1,7,8,9,10,11,12\n",
    "\"x\" \"y\" \"z\" \"vx\" \"vy\" \"vz\"\n\"1\" 1.5 -2 3 4 5 0.006\n\"2\" 7 8 9 10 11 12\n",
    "v0x,v0y,v0z,x_init,y_init,z_init\n4,5,0.006,1.5,-2,3\n10,11,12,7,8,9\n",
    "pos_x_m,pos.y,z_m,vel_x,vy_m_s,Velocity Z\n1.5,-2,3,4,5,0.006\n7,8,9,10,11,12\n",
    "x0,x,y,z,vx,vy,vz\n9,1.5,-2,3,4,5,0.006\n9,7,8,9,10,11,12\n",
    "x [m] y [m] z [m] vx [m/s] vy [m/s] vz [m/s]\n1.5 -2 3 4 5 0.006\n7 8 9 10 11 12\n",
    "x,y,z,vx,vy,vz\ncm,cm,cm,c,c,c\n1.5,-2,3,4,5,0.006\n7,8,9,10,11,12\n",
    "| x | y | z | vx | vy | vz |\n|---|---|---|\n| 1.5 | -2 |3|4|5|0.006|\n|7|8|9|10|11|12|\n",
    "x,y,z,vx,vy,vz\n1.5,-2,3,4,5,0.006\n7,8,9,10,11,12\n",
    "1.5,-2,3,4,5,0.006\r\n7,8,9,10,11,12",
    "\xef\xbb\xbfX; Y; Z; Vx; Vy; Vz\n1,5;-2;3;4;5;6,0E-3\n;;;;;\n\n7;8;9;10;11;12;\n",
    "1,5;-2;3;4;5;0,006\n7;8;9;10;11;12\n",
    ("sep=;\nStarts, run 3 of 2021\n\nid;v_z (m/s);v_y;v_x;z "
     "[m];y;x\na;0,006;5;4;3;\u22122;1,5\nb;12;11;10;9;8;7\n"),
    ("# x y z vx vy vz\n1.500000000000000000e+00 -2.0e+00 3 4 5 6.000000000000000125e-03\n7 8 9 10 "
     "11 12\n"),
    "# vx,vy,vz,x,y,z\n4,5,0.006,1.5,-2,3\n# a remark\n10,11,12,7,8,9\n",
    "# vx vy vz x y z\n4,5,0.006,1.5,-2,3\n10,11,12,7,8,9\n",
    "# positions x, y, z and then the velocities\n  1.5  -2 3\t4 5 6d-3  # first\n7 8 9 10 11 12\n",
    ",x,y,z,vx,vy,vz\n0,1.5,-2,3,4,5,0.006\n1,7,8,9,10,11,12\n",
    ("\"x\",\"y\",\"z\",\"vx\",\"vy\",\"vz\",\"note\"\n\"1,5\",-2,3,4,5,\"0,006\",\"a, "
     "\"\"b\"\"\"\n7,8,9,10,11,12,\n"),
    "x\ty\tz\tvx\tvy\tvz\nm\tm\tm\tm/s\tm/s\tm/s\n1,5\t-2\t+3\t4\t5\t0,006\n7\t8\t9\t10\t11\t12\n",
};

START_TEST(saved_forms_give_the_same_rows)
{
    const double expected[2][6] = {{1.5, -2, 3, 4, 5, 0.006}, {7, 8, 9, 10, 11, 12}};
    double rows[3][6] = {0};
    int count;
    larmor_error error;
    ASSERT_OK(read_table(same_table[_i], rows, &count, &error), error);
    ck_assert_int_eq(count, 2);
    for (int i = 0; i < 12; i++)
        ck_assert_double_eq(rows[i / 6][i % 6], expected[i / 6][i % 6]);
}
END_TEST

static const char *const bad_tables[][2] = {
    {"x,y,z,vx,vy,vz\n", "t: no rows"},
    {"x,y,z,vx,vy\n1,2,3,4,5\n", "t:1:1: the header has no column vz"},
    {"x,y,z,px,py,pz\n1,2,3,4,5,6\n", "t:1:1: the header has no column vx"},
    {"x,y,z,vx,vy,vz,x\n1,2,3,4,5,6,7\n", "two columns are named x"},
    {"a,b,c,d,e,f\n1,2,3,4,5,6\n", "t:1:1: the header has no column x: it names a b c"},
    {"# r theta phi pr ptheta pphi\n1 2 3 4 5 6\n", "the header has no column z"},
    {"psi theta zeta energy pitch mu\n1 2 3 4 5 6\n", "t:1:1: the header has no column x"},
    {"x_end,y,z,vx,vy,vz\n1,2,3,4,5,6\n", "no column x"},
    {"1 2 3 nan nan nan\n1 2 3 4 5 6\n", "t:1:7: vx is 'nan'"},
    {"1 2 3 4 5 6\n#### 2 3 4 5 6\n", "t:2:1: x is '####'"},
    {"1,2,3,4,5,6\nsee below\n", "t:2:1: x is 'see below'"},
    {"x,y,z,vx,vy,vz\na,b,(c),d,e,f\n1,2,3,4,5,6\n", "t:2:1: x is 'a'"},
    {"1 1 2 3 4 5 6\n3 1 2 3 4 5 6\n", "t:2:1: this row has 7 columns"},
    {"1,2,3,4,5,oops\n1,2,3,4,5,6\n", "t:1:11: vz is 'oops'"},
    {"1,2,3\n1,2,3,4,5,6\n", "t:1:1: this line is neither"},
    {"0,1,2,3,4,5,6\n", "t: no rows"},
    {"x,y,z,vx,vy,vz\n1,2,,4,5,6\n", "t:2:5: z is missing"},
    {"x,y,z,vx,vy,vz\n1,2,3,4,5,6\n1,2,3,4\n", "t:3:8: vy is missing"},
    {"x,y,z,vx,vy,vz\n1,2,3,nan,5,6\n", "t:2:7: vx is 'nan'"},
    {"x,y,z,vx,vy,vz\nnan,nan,nan,nan,nan,nan\n1,2,3,4,5,6\n", "t:2:1: x is 'nan'"},
    {"x,y,z,vx,vy,vz\n1,2,3,4,5,6\n#DIV/0!,2,3,4,5,6\n", "t:3:1: x is '#DIV/0!'"},
    {"x,y,z,vx,vy,vz\n#N/A,#N/A,#N/A,#N/A,#N/A,#N/A\n1,2,3,4,5,6\n", "t:2:1: x is '#N/A'"},
    {"x,y,z,vx,vy,vz\n1,5,2,3,4,5,6\n", "decimal commas"},
    {"x,y,z,vx,vy,vz,id\n1,2,3,4,5,6,7\n1,2,3,4,5,6\n", "t:3:12: this row has only 6"},
    {"x;y;z;vx;vy;vz\n1,5;1.234;3;4;5;6\n", "t:2:5: '1.234' has '.'"},
    {"x;y;z;vx;vy;vz\n1.234,5;1;3;4;5;6\n", "not a finite number"},
};

START_TEST(doubtful_tables_are_refused_with_the_place)
{
    double rows[3][6];
    int count;
    larmor_error error;
    ck_assert_int_eq(read_table(bad_tables[_i][0], rows, &count, &error), LARMOR_BAD_INPUT);
    ASSERT_MENTIONS(error.message, bad_tables[_i][1]);
}
END_TEST

void add_csv_tests(TCase *all)
{
    ADD_FOR_EACH(all, saved_forms_give_the_same_rows, same_table);
    ADD_FOR_EACH(all, doubtful_tables_are_refused_with_the_place, bad_tables);
}
