#include "text/text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

larmor_status text_open(text_reader *reader, FILE *file, const char *name, larmor_error *error)
{
    *reader = (text_reader){.file = file, .name = name, .unit_bytes = 1};
    if (file)
        reader->head_count = (int)fread(reader->head, 1, sizeof reader->head, file);
    if (!file || ferror(file))
        return REFUSE(error, "%s: cannot read: %s", name, strerror(errno));

    /* A byte-order mark or the zeros of an ASCII character tell the encoding. */
    const unsigned char *b = reader->head;
    if (memcmp(b, "\x89HDF", 4) == 0 || memcmp(b, "PK\x03\x04", 4) == 0)
        return REFUSE(error, "%s: this is %s, not text", name,
                      b[0] == 'P' ? "a zip archive or a spreadsheet" : "an HDF5 file");
    if (memcmp(b, "\x1f\x8b", 2) == 0)
        return REFUSE(error, "%s: this file is packed with gzip; unpack it first", name);
    bool big = b[0] == 0 || memcmp(b, "\xfe\xff", 2) == 0;
    if (reader->head_count >= 2 && (big || b[1] == 0 || memcmp(b, "\xff\xfe", 2) == 0)) {
        bool wide = reader->head_count == 4 && memcmp(big ? b : b + 2, "\0\0", 2) == 0;
        reader->unit_bytes = wide ? 4 : 2;
        reader->big_endian = big;
    }
    return LARMOR_OK;
}

void text_close(text_reader *reader)
{
    if (reader->file)
        fclose(reader->file);
    reader->file = NULL;
}

static int64_t read_unit(text_reader *r)
{
    int64_t unit = 0;
    for (int i = 0; i < r->unit_bytes; i++) {
        int64_t byte =
            r->head_used < r->head_count ? r->head[r->head_used++] : getc_unlocked(r->file);
        if (byte == EOF)
            return EOF;
        unit = r->big_endian ? unit << 8 | byte : unit | byte << (8 * i);
    }
    return unit;
}

void text_append(buffer *to, int32_t c)
{
    int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
    unsigned char bytes[4] = {(unsigned char)((more ? 0xff80 >> more : 0) | c >> (6 * more))};
    for (int i = 1; i <= more; i++)
        bytes[i] = (unsigned char)(0x80 | (c >> (6 * (more - i)) & 0x3f));
    buffer_append(to, bytes, (size_t)more + 1);
}

/* One UTF-8 character, or else one byte as Windows-1252 means it. */
static int32_t decode(const char **at)
{
    static const uint16_t windows[32] = {
        0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd, 0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};
    static const int32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *b = (const unsigned char *)*at;
    int more = (b[0] >= 0xc0) + (b[0] >= 0xe0) + (b[0] >= 0xf0), read = 0;
    int32_t c = b[0] & (0x3f >> more);
    while (read < more && (b[read + 1] & 0xc0) == 0x80)
        c = c << 6 | (b[++read] & 0x3f);
    if (more > 0 && read == more && b[0] < 0xf8 && c >= least[more] && c <= 0x10ffff &&
        (c < 0xd800 || c > 0xdfff)) {
        *at += more + 1;
        return c;
    }
    *at += b[0] != 0;
    return b[0] >= 0x80 && b[0] < 0xa0 ? windows[b[0] - 0x80] : b[0];
}

static void make_valid_utf8(buffer *line)
{
    buffer valid = {.failed = line->failed};
    for (const char *at = buffer_text(line); *at;) {
        int32_t c = decode(&at);
        if (c != 0xfeff)
            text_append(&valid, c);
    }
    buffer_free(line);
    *line = valid;
}

/* Most lines are plain ASCII. Takes such characters at once, and returns the next unit. */
static int64_t read_plain_run(text_reader *r, buffer *line, size_t longest)
{
    char run[256];
    size_t length = 0;
    if (r->unit_bytes > 1 || r->head_used < r->head_count || line->length + sizeof run >= longest)
        return read_unit(r);
    int byte;
    while ((byte = getc_unlocked(r->file)) >= ' ' && byte < 0x80 && length < sizeof run)
        run[length++] = (char)byte;
    buffer_append(line, run, length);
    return byte;
}

larmor_status text_read_line(text_reader *r, buffer *line, size_t longest, larmor_error *error)
{
    buffer_clear(line);
    r->line++;
    bool ascii = true;
    int64_t unit = read_unit(r);
    if (unit == '\n' && r->after_return)
        unit = read_unit(r);
    r->ended = unit == EOF;
    for (; unit != EOF && unit != '\n' && unit != '\r'; unit = read_plain_run(r, line, longest)) {
        if (unit == 0)
            return REFUSE(error, "%s:%" PRId64 ": a zero byte; this is not a text file", r->name,
                          r->line);
        if (line->length >= longest)
            return REFUSE(error, "%s:%" PRId64 ": the line is longer than the limit of %zu bytes",
                          r->name, r->line, longest);
        if (r->unit_bytes == 2 && unit >= 0xd800 && unit < 0xdc00)
            unit = 0x10000 + ((unit - 0xd800) << 10) + (read_unit(r) & 0x3ff);
        ascii &= unit < 0x80;
        if (r->unit_bytes == 1)
            buffer_append(line, &(char){(char)unit}, 1);
        else
            text_append(line, unit <= 0x10ffff ? (int32_t)unit : 0xfffd);
    }
    r->after_return = unit == '\r';
    if (ferror(r->file))
        return FAIL(error, "%s: cannot read: %s", r->name, strerror(errno));
    if (!ascii)
        make_valid_utf8(line);
    return line->failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
}

int32_t text_next_slowly(const char **at)
{
    /* A twin of 0 marks a character without width. */
    static const struct {
        int32_t first, last, twin;
    } twins[] = {{'\t', '\r', ' '},     {0x1a, 0x1a, ' '},      {0xa0, 0xa0, ' '},
                 {0x2000, 0x200a, ' '}, {0x2028, 0x2029, ' '},  {0x202f, 0x202f, ' '},
                 {0x205f, 0x205f, ' '}, {0x3000, 0x3000, ' '},  {0x2010, 0x2015, '-'},
                 {0x2212, 0x2212, '-'}, {0x2018, 0x201b, '\''}, {0x201c, 0x201f, '"'},
                 {0xb7, 0xb7, '*'},     {0xd7, 0xd7, '*'},      {0x2217, 0x2217, '*'},
                 {0x22c5, 0x22c5, '*'}, {0xf7, 0xf7, '/'},      {0x2044, 0x2044, '/'},
                 {0x2215, 0x2215, '/'}, {0x2c6, 0x2c6, '^'},    {0x1d70b, 0x1d70b, 0x3c0},
                 {0x3f5, 0x3f5, 0x3b5}, {0xb5, 0xb5, 0x3bc},    {0xad, 0xad, 0},
                 {0x200b, 0x200f, 0},   {0x2060, 0x2060, 0},    {0xfeff, 0xfeff, 0}};
    for (;;) {
        int32_t c = decode(at);
        if (c == 0 || (c >= ' ' && c < 0x80))
            return c;
        if (c >= 0xff01 && c <= 0xff5e)
            return c - 0xff01 + '!'; /* full-width forms */
        for (int i = 0; i < COUNT_OF(twins); i++)
            if (c >= twins[i].first && c <= twins[i].last)
                c = twins[i].twin;
        if (c != 0)
            return c;
    }
}

void text_skip_spaces(const char **at)
{
    while (text_peek(*at) == ' ')
        text_next(at);
}

void text_append_plain(buffer *to, const char *start, const char *end)
{
    size_t trimmed = to->length;
    text_skip_spaces(&start);
    while (start < end) {
        int32_t c = text_next(&start);
        if (c == 0 || start > end)
            break;
        text_append(to, c);
        trimmed = c == ' ' ? trimmed : to->length;
    }
    if (to->text)
        to->text[to->length = trimmed] = '\0';
}

bool is_name_character(int32_t c)
{
    return is_digit(c) || c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') ||
           (c >= 0xc0 && c < 0x250) || (c >= 0x391 && c < 0x400) || (c >= 0x2080 && c <= 0x2089);
}

bool text_read_number(const char **at, char decimal_mark, double *value)
{
    /* Passed to strtod as whole digits and an exponent. Past 770 digits only "not all zero"
     * can matter to the rounding. */
    enum { KEPT = 800 };
    char digits[KEPT + 32] = "0";
    const char *p = *at;
    int count = 1;
    long exponent = 0;
    bool fraction = false, any = false;
    for (int32_t c; is_digit(c = text_peek(p)) || (c == decimal_mark && !fraction); text_next(&p)) {
        if (c == decimal_mark) {
            fraction = true;
            continue;
        }
        any = true;
        exponent += (count == KEPT) - fraction;
        if (count < KEPT && (count > 1 || c != '0'))
            digits[count++] = (char)c;
        else if (c != '0')
            digits[KEPT - 1] |= 1;
    }
    if (!any)
        return false;
    const char *q = p;
    if (is_one_of(text_next(&q), "eEdD")) {
        int32_t sign = is_one_of(text_peek(q), "+-") ? text_next(&q) : '+';
        long written = 0;
        for (; is_digit(text_peek(q)); p = q) {
            int32_t digit = text_next(&q) - '0';
            written = written < 1000000000 ? 10 * written + digit : written;
        }
        exponent += sign == '-' ? -written : written;
    }
    snprintf(digits + count, sizeof digits - (size_t)count, "e%ld", exponent);
    *value = strtod(digits, NULL);
    *at = p;
    return true;
}
