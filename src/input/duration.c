/* Durations: [D-]H:MM:SS, or a number with s, m, h or d. */
#include "base/status.h"
#include "text/text.h"

#include <math.h>

static bool read_clock(const char *at, double *seconds)
{
    double days = 0, hours, minutes, rest;
    if (!text_read_number(&at, '.', &hours))
        return false;
    if (*at == '-') {
        at++;
        days = hours;
        if (!text_read_number(&at, '.', &hours))
            return false;
    }
    if (*at++ != ':' || !text_read_number(&at, '.', &minutes) || *at++ != ':' ||
        !text_read_number(&at, '.', &rest))
        return false;
    *seconds = ((days * 24 + hours) * 60 + minutes) * 60 + rest;
    return !*at && minutes < 60 && rest < 60;
}

static bool read_with_unit(const char *at, double *seconds)
{
    if (!text_read_number(&at, '.', seconds))
        return false;
    text_skip_spaces(&at);
    int unit = *at | 0x20;
    *seconds *= unit == 'd' ? 86400 : unit == 'h' ? 3600 : unit == 'm' ? 60 : 1;
    return is_one_of(*at, "smhdSMHD") && !at[1];
}

larmor_status larmor_parse_duration(const char *text, double *seconds, larmor_error *error)
{
    if ((read_clock(text, seconds) || read_with_unit(text, seconds)) && isfinite(*seconds))
        return LARMOR_OK;
    return REFUSE(
        error, "'%.60s' is not a duration; write [D-]H:MM:SS, or a number with s, m, h or d", text);
}
