#include "text/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { LONGEST = 48 };

static int least(int a, int b) { return a < b ? a : b; }
static int same(char a, char b) { return tolower((unsigned char)a) == tolower((unsigned char)b); }

bool is_same_name(const char *known, const char *typed)
{
    const char *centre = strstr(known, "centre");
    const size_t before = centre ? (size_t)(centre - known) : 0, after = before + strlen("centre");
    return strcasecmp(known, typed) == 0 ||
           (centre && strncasecmp(known, typed, before) == 0 &&
            strncasecmp(typed + before, "center", after - before) == 0 &&
            strcasecmp(known + after, typed + after) == 0);
}

/* Insertions, deletions, replacements and swaps of neighbours, ignoring case. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length)
{
    int cost[LONGEST + 1][LONGEST + 1] = {0};
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[a_length][b_length];
}

static bool have_same_digits(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strcspn(a, "0123456789");
        b += strcspn(b, "0123456789");
        if (*a != *b || !*a)
            return *a == *b;
    }
}

/* One slip in four letters is allowed. So short names, and names such as R0 and R1, which differ by
 * little and yet mean other things, are never offered for each other. */
void suggestion_offer(suggestion *s, const char *candidate)
{
    int typed = (int)strnlen(s->typed, LONGEST + 1), offered = (int)strnlen(candidate, LONGEST + 1);
    if (typed > LONGEST || offered > LONGEST || !have_same_digits(s->typed, candidate))
        return;
    int distance = edit_distance(s->typed, typed, candidate, offered), allowed = typed / 4;
    if (typed >= 3 && offered > typed + 2 && distance == offered - typed) /* an abbreviation */
        distance = least(distance, allowed);
    if (distance <= allowed && (!s->best || distance < s->distance)) {
        s->best = candidate;
        s->distance = distance;
    }
}

advice suggestion_advice(const suggestion *s)
{
    advice a = {""};
    if (s->best)
        snprintf(a.text, sizeof a.text, "; did you mean '%s'?", s->best);
    return a;
}
