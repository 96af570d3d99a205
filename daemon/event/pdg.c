#include "event/pdg.h"

#include <stdlib.h>

/* The Standard Model code of a particle or of its superpartner, or 0. */
static int family_of(int pdg)
{
    int code = abs(pdg), series = code / 1000000;
    code %= 1000000;
    bool is_known = (code >= 1 && code <= 6) || (code >= 11 && code <= 16) ||
                    (code >= 21 && code <= 25) || (code >= 35 && code <= 37) || code == 39;
    return is_known && series <= 2 ? code : 0;
}

static int quark_thirds(int flavour)
{
    return flavour % 2 ? -1 : 2;
}

static bool hadron_thirds(int code, int *thirds)
{
    int heavy = code / 1000 % 10, middle = code / 100 % 10, light = code / 10 % 10;
    bool is_listed = code < 1000000 || (code >= 9000000 && code < 9100000 && !heavy);
    if (!is_listed || !middle || !light || heavy > 5 || middle > 5 || light > 5)
        return false;
    if (heavy)
        *thirds = quark_thirds(heavy) + quark_thirds(middle) + quark_thirds(light);
    else /* a meson's heavier constituent is a quark if it is of the up type */
        *thirds = (middle % 2 ? -1 : 1) * (quark_thirds(middle) - quark_thirds(light));
    return true;
}

bool pdg_charge_in_thirds(int pdg, int *thirds)
{
    int family = family_of(pdg);
    if (!family && !hadron_thirds(abs(pdg), thirds))
        return false;
    if (family > 16)
        *thirds = family == 24 || family == 37 ? 3 : 0;
    else if (family)
        *thirds = family <= 6 ? quark_thirds(family) : -3 * (family % 2);
    *thirds *= pdg < 0 ? -1 : 1;
    return true;
}

bool pdg_colour(int pdg, int *colour)
{
    int family = family_of(pdg);
    *colour = family == 21 ? 8 : family > 6 ? 1 : pdg < 0 ? -3 : 3;
    return family != 0;
}
