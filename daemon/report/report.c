/* The page, and the sections that show the summary. */
#include "report/report.h"

#include "report/html.h"

/* The policy is a second line of defence: it forbids scripts and requests outright. */
static const char page_head[] =
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<link rel=\"icon\" href=\"data:,\">\n<style>\n"
    ":root{color-scheme:light dark;--page:#f4f6f9;--card:#fff;--ink:#1f2933;--soft:#5b6875;"
    "--line:#dfe4ea;--blue:#1565c0;--orange:#d9730d;--alert:#fff4e0}\n"
    "@media(prefers-color-scheme:dark){:root{--page:#12161c;--card:#1c222b;--ink:#e4e9ef;"
    "--soft:#9aa7b5;--line:#333d4a;--blue:#6db3ff;--orange:#ffa94d;--alert:#3a2c14}}\n"
    "*{box-sizing:border-box}\n"
    "body{margin:0 auto;max-width:1160px;padding:32px 20px 48px;background:var(--page);"
    "color:var(--ink);font:15px/1.5 system-ui,sans-serif;overflow-wrap:anywhere}\n"
    "h1{margin:0;font-size:28px;line-height:1.2}h2{margin:40px 0 6px;font-size:20px}"
    "h3{margin:22px 0 6px;font-size:16px}\n"
    "p{margin:6px 0 12px;max-width:80ch;color:var(--soft)}\n"
    ".brand{margin:0 0 4px;color:var(--blue);font-size:13px;font-weight:600;"
    "letter-spacing:.08em;text-transform:uppercase}\n"
    "nav{display:flex;flex-wrap:wrap;gap:4px 18px;margin-top:16px}"
    "a{color:var(--blue);text-decoration:none}a:hover{text-decoration:underline}\n"
    "code{font:13.5px ui-monospace,monospace}\n"
    ".tiles,.plots,.beside{display:grid;gap:12px;margin:12px 0}\n"
    ".tiles{grid-template-columns:repeat(auto-fit,minmax(160px,1fr))}\n"
    ".plots{grid-template-columns:repeat(auto-fill,minmax(min(310px,100%),1fr))}\n"
    ".beside{grid-template-columns:repeat(auto-fit,minmax(min(420px,100%),1fr))}\n"
    ".tiles div,.card,svg{background:var(--card);border:1px solid var(--line);border-radius:8px}\n"
    ".tiles div{padding:12px 16px}dt{color:var(--soft);font-size:13px}"
    "dd{margin:0;font-size:21px;font-weight:600}\n"
    ".card{overflow-x:auto;padding:6px 10px}.card+.card{margin-top:12px}"
    ".beside .card+.card{margin-top:0}\n"
    "table{width:100%;border-collapse:collapse;font-variant-numeric:tabular-nums;"
    "overflow-wrap:normal}\n"
    "caption{padding:8px;text-align:left;font-weight:600}\n"
    "th,td{padding:6px 8px;text-align:right}td{white-space:nowrap}\n"
    "th{color:var(--soft);font-size:13px;font-weight:500}\n"
    "tr+tr{border-top:1px solid var(--line)}tr>:first-child,.words{text-align:left}\n"
    ".wrap td:first-child,.words{white-space:normal}\n"
    ".total{font-weight:600}.matrix td,.matrix th{text-align:center}"
    "small{color:var(--soft)}\n"
    ".bar{display:block;height:5px;margin:2px 0;border-radius:2px;background:var(--orange)}"
    ".bar+.bar{background:var(--blue)}\n"
    "ul{margin:0;padding:8px 8px 8px 22px}li+li{margin-top:6px}\n"
    ".alert{background:var(--alert);border-color:var(--orange)}\n"
    "svg{display:block;width:100%;fill:var(--ink)}svg rect{fill:var(--card)}"
    ".grid{stroke:var(--line)}.axis{stroke:var(--soft)}.reference{stroke:var(--orange)}"
    ".points{fill:var(--blue);stroke:var(--blue)}\n"
    "@media(max-width:520px){body{padding:20px 12px}h1{font-size:22px}table{font-size:13px}"
    "code{font-size:12px}th,td{padding:5px "
    "4px}th{font-size:12px}small{display:block}.wide{display:none}}\n"
    "@media print{nav{display:none}svg,.card{break-inside:avoid}}\n"
    "</style>\n";

static const char *text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static double number_at(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

/* A cell with the number to `digits` significant digits, or a dash if there is none. */
static void number_cell(rs_buffer *out, double value, int digits)
{
    if (isfinite(value))
        rs_buffer_printf(out, "<td>%.*g</td>", digits, value);
    else
        rs_buffer_puts(out, "<td>&ndash;</td>");
}

static void number_row(rs_buffer *out, const char *name, double value, int digits)
{
    if (!isfinite(value))
        return;
    markup_fill(out, "<tr><td>$</td>", name);
    number_cell(out, value, digits);
    rs_buffer_puts(out, "</tr>\n");
}

static void write_joined(rs_buffer *out, const json_t *strings, const char *separator)
{
    for (size_t i = 0; i < json_array_size(strings); i++)
        markup_fill(out, "$<code>$</code>", i ? separator : "",
                    json_string_value(json_array_get(strings, i)));
}

static void write_heading(rs_buffer *out, const json_t *summary)
{
    const json_t *used = json_object_get(summary, "model");
    markup_fill(out,
                "<title>Respin: $</title></head>\n<body><header>"
                "<p class=\"brand\">Respin $ decay report</p><h1>$</h1><p>",
                text_at(summary, "input"), text_at(summary, "version"), text_at(summary, "input"));
    const json_t *processes = json_object_get(summary, "processes");
    write_joined(out, processes, "; ");
    markup_fill(out, "$Model <code>$</code>, with parameters from $. Seed ",
                json_array_size(processes) ? ". " : "", text_at(used, "name"),
                text_at(used, "parameters"));
    rs_buffer_printf(out, "%" JSON_INTEGER_FORMAT ".",
                     json_integer_value(json_object_get(summary, "seed")));
    const json_t *shard = json_object_get(summary, "shard");
    if (shard)
        rs_buffer_printf(out, " Shard %.0f/%.0f: counts and plots are its own.",
                         number_at(shard, "index"), number_at(shard, "count"));

    rs_buffer_printf(out,
                     "</p><dl class=\"tiles\"><div><dt>Events written</dt><dd>%.0f</dd></div>"
                     "<div><dt>Cross section</dt><dd>",
                     number_at(json_object_get(summary, "events"), "written"));
    double after = number_at(json_object_get(summary, "cross_section"), "after");
    if (isfinite(after))
        rs_buffer_printf(out, "%.5g pb", after);
    else
        rs_buffer_puts(out, "unknown");
    markup_fill(out, "</dd></div><div><dt>Spin mode</dt><dd>$</dd></div>",
                text_at(summary, "spinmode"));
    size_t warnings = json_array_size(json_object_get(summary, "warnings"));
    rs_buffer_printf(out, "<div%s><dt>Warnings</dt><dd>%zu</dd></div></dl>\n",
                     warnings ? " style=\"background:var(--alert)\"" : "", warnings);
    rs_buffer_puts(out, "<nav><a href=\"#normalisation\">Normalisation</a>"
                        "<a href=\"#channels\">Channels</a><a href=\"#line-shapes\">Line shapes</a>"
                        "<a href=\"#angles\">Decay angles</a>"
                        "<a href=\"#correlations\">Spin correlations</a>"
                        "<a href=\"#unweighting\">Unweighting</a></nav></header>\n<main>");
}

static void write_remarks(rs_buffer *out, const json_t *summary, const char *key, const char *title,
                          const char *style)
{
    const json_t *remarks = json_object_get(summary, key);
    if (!json_array_size(remarks))
        return;
    markup_fill(out, "<h2 id=\"$\">$</h2><div class=\"$\"><ul>\n", key, title, style);
    for (size_t i = 0; i < json_array_size(remarks); i++)
        markup_fill(out, "<li>$</li>\n", json_string_value(json_array_get(remarks, i)));
    rs_buffer_puts(out, "</ul></div>\n");
}

static void write_classes(rs_buffer *out, const json_t *classes)
{
    rs_buffer_puts(out, "<div class=\"card\"><table><caption>By the particles that decay</caption>"
                        "<tr><th>Parents</th><th>Events</th><th>Branching ratio</th>"
                        "<th>Mass windows</th><th>Factor</th></tr>\n");
    for (size_t i = 0; i < json_array_size(classes); i++) {
        const json_t *entry = json_array_get(classes, i);
        const json_t *parents = json_object_get(entry, "parents");
        rs_buffer_puts(out, json_array_size(parents) ? "<tr><td>" : "<tr><td>none");
        write_joined(out, parents, " ");
        rs_buffer_puts(out, "</td>");
        number_cell(out, number_at(entry, "events"), 15);
        number_cell(out, number_at(entry, "branching_ratio"), 5);
        number_cell(out, number_at(entry, "window"), 5);
        number_cell(out, number_at(entry, "factor"), 5);
        rs_buffer_puts(out, "</tr>\n");
    }
    rs_buffer_puts(out, "</table></div>\n");
}

static void write_normalisation(rs_buffer *out, const json_t *summary)
{
    const json_t *account = json_object_get(summary, "cross_section");
    const json_t *factors = json_object_get(account, "factors");
    const json_t *events = json_object_get(summary, "events");
    rs_buffer_puts(out, "<h2 id=\"normalisation\">Normalisation</h2><div class=\"beside\">"
                        "<div class=\"card\"><table class=\"wrap\">"
                        "<caption>Cross section</caption>\n");
    number_row(out, "Of the input, in pb", number_at(account, "before"), 6);
    for (size_t i = 0; i < json_array_size(factors); i++) {
        const json_t *factor = json_array_get(factors, i);
        markup_fill(out, "<tr><td>&times; $</td>", text_at(factor, "name"));
        number_cell(out, number_at(factor, "value"), 6);
        rs_buffer_puts(out, "</tr>\n");
    }
    rs_buffer_puts(out, "<tr class=\"total\"><td>Of the output, in pb</td>");
    number_cell(out, number_at(account, "after"), 6);
    rs_buffer_puts(out, "</tr></table></div>\n<div class=\"card\"><table class=\"wrap\">"
                        "<caption>Events and weights</caption>\n");
    static const char *const counts[][2] = {{"read", "Events read"},
                                            {"dropped", "Dropped to set relative rates"},
                                            {"undecayed", "With nothing to decay"}};
    for (size_t i = 0; i < 3; i++)
        if (i == 0 || number_at(events, counts[i][0]) > 0)
            number_row(out, counts[i][1], number_at(events, counts[i][0]), 15);
    number_row(out, "Factor on each weight", number_at(account, "weight_factor"), 6);
    number_row(out, "Sum of weights read", number_at(account, "sum_of_weights_before"), 6);
    number_row(out, "Sum of weights written", number_at(account, "sum_of_weights_after"), 6);
    rs_buffer_puts(out, "</table></div></div>\n");
    write_classes(out, json_object_get(summary, "classes"));
}

static void write_channel(rs_buffer *out, const json_t *channel, double expected, double decays,
                          double widest)
{
    double count = number_at(channel, "count");
    markup_fill(out, "<tr><td><code>$</code></td>", text_at(channel, "decay"));
    rs_buffer_printf(out, "<td class=\"wide\">%.5g</td>", number_at(channel, "width"));
    number_cell(out, number_at(channel, "branching_ratio"), 4);
    if (!(decays > 0)) {
        rs_buffer_puts(out, "</tr>\n");
        return;
    }
    double share = count / decays;
    rs_buffer_printf(out,
                     "<td>%.2f%%</td><td>%.2f%% <small>&plusmn; %.2f</small></td>"
                     "<td class=\"wide\" style=\"width:16%%\">"
                     "<span class=\"bar\" style=\"width:%.1f%%\"></span>"
                     "<span class=\"bar\" style=\"width:%.1f%%\"></span></td></tr>\n",
                     100 * expected / decays, 100 * share, 100 * sqrt(share * (1 - share) / decays),
                     100 * expected / widest, 100 * count / widest);
}

static double expected_count(const json_t *channel, const json_t *expected)
{
    return json_number_value(json_object_get(expected, text_at(channel, "decay")));
}

static void write_parent(rs_buffer *out, const json_t *parent, const json_t *expected)
{
    markup_fill(out, "<h3>$</h3>", text_at(parent, "name"));
    rs_buffer_printf(out, "<p>Mass %.7g GeV. Width %.6g GeV", number_at(parent, "mass"),
                     number_at(parent, "width"));
    markup_fill(out, " ($).", text_at(parent, "width_source"));
    rs_buffer_printf(out, " Branching ratio into these channels %.5g.</p>\n",
                     number_at(parent, "branching_ratio"));

    const json_t *channels = json_object_get(parent, "channels");
    double decays = 0, widest = 0;
    for (size_t i = 0; i < json_array_size(channels); i++) {
        const json_t *channel = json_array_get(channels, i);
        decays += number_at(channel, "count");
        widest = fmax(widest, fmax(number_at(channel, "count"), expected_count(channel, expected)));
    }
    rs_buffer_puts(out, "<div class=\"card\"><table class=\"wrap\"><tr><th>Channel</th>"
                        "<th class=\"wide\">Width in GeV</th><th>BR</th><th>Expected</th>"
                        "<th>Observed</th><th class=\"wide\"></th></tr>\n");
    for (size_t i = 0; i < json_array_size(channels); i++) {
        const json_t *channel = json_array_get(channels, i);
        write_channel(out, channel, expected_count(channel, expected), decays, widest);
    }
    rs_buffer_puts(out, "</table></div>\n");
}

static void write_channels(rs_buffer *out, const json_t *summary, const json_t *expected)
{
    rs_buffer_puts(out, "<h2 id=\"channels\">Channels</h2><p>Each channel's share of its parent's "
                        "decays. The expected share follows the partial widths at the pole, among "
                        "the channels that each decay could choose from.</p>\n");
    const json_t *parents = json_object_get(summary, "parents");
    for (size_t i = 0; i < json_array_size(parents); i++)
        write_parent(out, json_array_get(parents, i), expected);
}

static void write_alternatives(rs_buffer *out, const json_t *summary)
{
    const json_t *weights = json_object_get(summary, "alternative_weights");
    if (!json_array_size(weights))
        return;
    rs_buffer_puts(out,
                   "<h2 id=\"weights\">Alternative weights</h2><div class=\"card\"><table>"
                   "<tr><th>Id</th><th class=\"words wide\">Setting</th><th>Sum over nominal</th>"
                   "<th>Effective share of events</th><th>Largest factor</th></tr>\n");
    for (size_t i = 0; i < json_array_size(weights); i++) {
        const json_t *weight = json_array_get(weights, i);
        markup_fill(out, "<tr><td><code>$</code></td><td class=\"words wide\">$</td>",
                    text_at(weight, "id"), text_at(weight, "description"));
        rs_buffer_printf(out, "<td>%#.5g <small>&plusmn; %#.2g</small></td>",
                         number_at(weight, "ratio"), number_at(weight, "ratio_error"));
        number_cell(out, number_at(weight, "effective_share"), 3);
        number_cell(out, number_at(weight, "largest_factor"), 3);
        rs_buffer_puts(out, "</tr>\n");
    }
    rs_buffer_puts(out, "</table></div>\n");
}

static void write_stage(rs_buffer *out, const char *name, double trials, double needed)
{
    if (trials > 0)
        rs_buffer_printf(out, "<tr><td>%s</td><td>%.2f</td><td>%.1f%%</td></tr>\n", name, trials,
                         100 * needed / trials);
}

static void write_unweighting(rs_buffer *out, const json_t *summary, const report_sums *sums)
{
    const json_t *trials = json_object_get(summary, "trials");
    const json_t *events = json_object_get(summary, "events");
    double decays = 0;
    for (size_t i = 0; i < sums->parent_count; i++)
        decays += (double)sums->parents[i].total.entries;
    double parents = decays / (number_at(events, "written") - number_at(events, "undecayed"));

    markup_fill(out,
                "<h2 id=\"unweighting\">Unweighting</h2><p>Scheme <code>$</code>.</p>"
                "<div class=\"beside\"><div class=\"card\"><table class=\"wrap\"><tr><th>Stage</th>"
                "<th>Trials an event</th><th>Efficiency</th></tr>\n",
                text_at(summary, "unweighting"));
    write_stage(out, "Virtualities", number_at(trials, "masses_per_event"), 1);
    write_stage(out, "Decay points", number_at(trials, "decays_per_event"), parents);
    write_stage(out, "Orientations", number_at(trials, "orientations_per_event"), parents);
    rs_buffer_puts(out, "</table></div>\n<div class=\"card\"><table class=\"wrap\">\n");
    number_row(out, "Production amplitudes an event",
               number_at(trials, "production_points_per_event"), 3);
    number_row(out, "Trials above an estimated bound", number_at(trials, "overweights"), 15);
    number_row(out, "Share of the weight above the bounds", number_at(trials, "share_above_bounds"),
               2);
    const json_t *loops = json_object_get(summary, "loop_points");
    if (number_at(loops, "rescued") + number_at(loops, "lost") > 0) {
        number_row(out, "Loop points rescued in higher precision", number_at(loops, "rescued"), 15);
        number_row(out, "Loop points lost", number_at(loops, "lost"), 15);
    }
    rs_buffer_puts(out, "</table></div></div>\n");
}

void report_write(rs_buffer *out, const json_t *summary, const json_t *expected,
                  const report_sums *sums)
{
    rs_buffer_puts(out, page_head);
    write_heading(out, summary);
    write_remarks(out, summary, "warnings", "Warnings", "card alert");
    write_normalisation(out, summary);
    write_channels(out, summary, expected);
    report_write_distributions(out, sums);
    write_alternatives(out, summary);
    write_unweighting(out, summary, sums);
    write_remarks(out, summary, "notes", "Notes", "card");
    rs_buffer_puts(out, "</main></body></html>\n");
}
