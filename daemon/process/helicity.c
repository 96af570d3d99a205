/* Polarisation tags. */
#include <ctype.h>
#include <string.h>

#include "process/parse.h"

int helicity_parse(helicity_set *out, const char *tag, rs_error *err)
{
    *out = 0;
    for (const char *at = tag; *at; at++) {
        int letter = toupper((unsigned char)*at), sign = letter == '-' || letter == 'L' ? -1 : 1;
        int size = 1;
        if ((letter == '+' || letter == '-') && at[1] >= '1' && at[1] <= '3')
            size = *++at - '0';
        else if (letter >= '1' && letter <= '3')
            size = letter - '0';
        else if (!strchr("+-LR", letter))
            size = 0;

        /* MadGraph counts a fermion's helicity in halves: 1 is 1/2 or 1, and 3 is 3/2. */
        if (size == 1)
            *out |= helicity_bit(sign) | helicity_bit(2 * sign);
        else if (size)
            *out |= helicity_bit(size == 2 ? 4 * sign : 3 * sign);
        else if (letter == 'T')
            *out |= helicity_bit(-2) | helicity_bit(2);
        else if (letter == '0')
            *out |= helicity_bit(0);
        else if (letter != ',' && letter != ' ')
            return rs_fail(err, RS_EINPUT,
                           "unknown polarisation '%s'; there are L, R, T, 0, +, - and +-1 to +-3",
                           tag);
    }
    return *out ? 0 : rs_fail(err, RS_EINPUT, "a polarisation is empty");
}

helicity_set helicity_states(const model_particle *particle)
{
    helicity_set states = 0;
    int highest = particle->spin - 1;
    for (int twice = -highest; highest <= 4 && twice <= highest; twice += 2)
        if (particle->mass != 0 || twice == highest || twice == -highest)
            states |= helicity_bit(twice);
    return states;
}

void helicity_print(helicity_set helicities, rs_buffer *out)
{
    static const char *const tags[] = {"0", "L", "R", "T", "-2", "+2", "-3", "+3"};
    if (helicities == HELICITY_ANY)
        return;
    rs_buffer_puts(out, "{");
    for (size_t i = 0; i < sizeof tags / sizeof *tags; i++) {
        helicity_set meaning;
        rs_error unused;
        if (!helicity_parse(&meaning, tags[i], &unused) && (helicities & meaning) == meaning) {
            rs_buffer_puts(out, tags[i]);
            helicities &= ~meaning;
        }
    }
    rs_buffer_puts(out, "}");
}
