#include "report/html.h"

#include <math.h>
#include <stdarg.h>

#include "proto/support/encoding.h"

#define INK "#1f2933"
#define FAINT "#dfe4ea"
#define POINTS "#1565c0"
#define REFERENCE "#d9730d"

enum {
    WIDTH = 360,
    HEIGHT = 280,
    LEFT = 56,
    RIGHT = WIDTH - 16,
    TOP = 52,
    BOTTOM = HEIGHT - 44
};

void markup_text(rs_buffer *out, const char *text)
{
    rs_buffer valid = {0};
    rs_append_utf8(&valid, rs_text_of(text ? text : ""));
    for (size_t i = 0; i < valid.size; i++) {
        char c = valid.data[i];
        if (c == '<' || c == '>' || c == '&' || c == '"' || c == '\'')
            rs_buffer_printf(out, "&#%d;", c);
        else
            rs_buffer_append(out, (unsigned char)c < ' ' || c == 0x7f ? " " : &c, 1);
    }
    rs_buffer_free(&valid);
}

void markup_fill(rs_buffer *out, const char *markup, ...)
{
    va_list texts;
    va_start(texts, markup);
    for (const char *at = markup; *at; at++) {
        if (*at == '$')
            markup_text(out, va_arg(texts, const char *));
        else
            rs_buffer_append(out, at, 1);
    }
    va_end(texts);
}

/* On a logarithmic axis, `low` and `high` are exponents. */
typedef struct {
    double low, high;
    double start, end; /* in pixels */
    bool logarithmic;
} axis;

static double pixel(const axis *a, double value)
{
    if (a->logarithmic)
        value = value > 0 ? log10(value) : a->low;
    double share = fmax(0, fmin(1, (value - a->low) / (a->high - a->low)));
    return a->start + share * (a->end - a->start);
}

/* 1, 2 or 5 times a power of ten, for at most six steps. */
static double tick_step(double range)
{
    double power = pow(10, floor(log10(range / 6))), ratio = range / 6 / power;
    return power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

static axis vertical_axis(const plot *p)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < p->count; i++) {
        double margin = p->logarithmic ? 0 : p->errors[i];
        double ends[] = {p->values[i] - margin, p->values[i] + p->errors[i], p->reference[i]};
        for (size_t e = 0; e < 3; e++) {
            if (!isfinite(ends[e]) || (p->logarithmic && ends[e] <= 0))
                continue;
            least = fmin(least, ends[e]);
            most = fmax(most, ends[e]);
        }
    }
    if (!(least <= most))
        least = most = 1;
    if (p->logarithmic) {
        double high = log10(most) + 0.15;
        return (axis){fmax(fmin(log10(least) - 0.15, high - 1.3), high - 7), high, BOTTOM, TOP,
                      true};
    }
    /* A nearly flat shape would show nothing from zero, and only its noise on a tight scale. */
    double margin = fmax(0.1 * (most - least), 0.05 * fabs(most));
    margin = margin > 0 ? margin : 1;
    double low = least >= 0 && least < 0.4 * most ? 0 : least - margin;
    return (axis){low, most + margin, BOTTOM, TOP, false};
}

static void draw_ticks(rs_buffer *out, const axis *a, bool vertical)
{
    double step = a->logarithmic ? 1 : tick_step(a->high - a->low);
    double first = ceil(a->low / step - 1e-9);
    for (int i = 0; i < 10 && (first + i) * step <= a->high + 1e-9 * step; i++) {
        double value = (first + i) * step + 0.0;
        value = a->logarithmic ? pow(10, value) : value;
        double at = pixel(a, value);
        if (vertical)
            rs_buffer_printf(out,
                             "<path class=\"grid\" d=\"M%d %.1fH%d\" stroke=\"" FAINT "\"/>"
                             "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%.7g</text>",
                             LEFT, at, RIGHT, LEFT - 6, at + 4, value);
        else
            rs_buffer_printf(out,
                             "<path class=\"axis\" d=\"M%.1f %dv4\" stroke=\"" INK "\"/>"
                             "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%.7g</text>",
                             at, BOTTOM, at, BOTTOM + 17, value);
    }
}

static void draw_reference(rs_buffer *out, const plot *p, const axis *y)
{
    rs_buffer_printf(out,
                     "<path class=\"reference\" fill=\"none\" stroke=\"" REFERENCE "\" "
                     "stroke-width=\"1.6\" d=\"M%d %.1f",
                     LEFT, pixel(y, p->reference[0]));
    for (size_t i = 0; i < p->count; i++)
        rs_buffer_printf(out, "V%.1fH%.1f", pixel(y, p->reference[i]),
                         LEFT + (RIGHT - LEFT) * (double)(i + 1) / (double)p->count);
    rs_buffer_puts(out, "\"/>");
}

static void draw_points(rs_buffer *out, const plot *p, const axis *y)
{
    rs_buffer_puts(out, "<g class=\"points\" fill=\"" POINTS "\" stroke=\"" POINTS "\">");
    for (size_t i = 0; i < p->count; i++) {
        double value = p->values[i];
        if (!isfinite(value) || (y->logarithmic && !(value > pow(10, y->low))))
            continue;
        double x = LEFT + (RIGHT - LEFT) * ((double)i + 0.5) / (double)p->count;
        rs_buffer_printf(out,
                         "<path d=\"M%.1f %.1fV%.1f\"/><circle cx=\"%.1f\" cy=\"%.1f\" r=\"%s\"/>",
                         x, pixel(y, value - p->errors[i]), pixel(y, value + p->errors[i]), x,
                         pixel(y, value), p->count > 30 ? "1.3" : "2.2");
    }
    rs_buffer_puts(out, "</g>");
}

static void draw_labels(rs_buffer *out, const plot *p)
{
    rs_buffer_printf(out, "<text x=\"%d\" y=\"20\" font-size=\"14\" font-weight=\"600\">", LEFT);
    markup_fill(out, "$</text>", p->title);
    rs_buffer_printf(out,
                     "<circle class=\"points\" cx=\"%d\" cy=\"36\" r=\"3\" fill=\"" POINTS "\"/>"
                     "<text x=\"%d\" y=\"40\">",
                     LEFT + 4, LEFT + 13);
    markup_fill(out, "$</text>", p->points_label);
    rs_buffer_printf(out,
                     "<path class=\"reference\" d=\"M%d 36h16\" stroke=\"" REFERENCE "\" "
                     "stroke-width=\"1.6\"/><text x=\"%d\" y=\"40\">",
                     LEFT + 120, LEFT + 142);
    markup_fill(out, "$</text>", p->reference_label);
    rs_buffer_printf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">", (LEFT + RIGHT) / 2,
                     HEIGHT - 9);
    markup_fill(out, "$</text>", p->x_label);
    rs_buffer_printf(out,
                     "<text transform=\"translate(13 %d) rotate(-90)\" text-anchor=\"middle\">",
                     (TOP + BOTTOM) / 2);
    markup_fill(out, "$</text>", p->y_label);
}

void markup_plot(rs_buffer *out, const plot *p)
{
    rs_buffer_printf(out,
                     "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %d\" role=\"img\" "
                     "font-family=\"system-ui, sans-serif\" font-size=\"11\" fill=\"" INK "\">",
                     WIDTH, HEIGHT);
    markup_fill(out, "<title>$</title>", p->title);
    rs_buffer_puts(out, "<rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"#fff\"/>");
    axis x = {p->low, p->high, LEFT, RIGHT, false}, y = vertical_axis(p);
    draw_ticks(out, &y, true);
    draw_ticks(out, &x, false);
    rs_buffer_printf(out, "<path class=\"axis\" d=\"M%d %dH%d\" stroke=\"" INK "\"/>", LEFT, BOTTOM,
                     RIGHT);
    draw_reference(out, p, &y);
    draw_points(out, p, &y);
    draw_labels(out, p);
    rs_buffer_puts(out, "</svg>\n");
}
