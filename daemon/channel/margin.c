#include "channel/margin.h"

#include <math.h>
#include <stdlib.h>

double margin_widening = 1;

__attribute__((constructor)) static void read_widening(void)
{
    const char *text = getenv("RESPIN_BOUND_MARGINS");
    if (text)
        margin_widening = fmax(strtod(text, NULL), 1);
}
