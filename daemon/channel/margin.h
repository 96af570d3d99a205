/* Margins of the bounds for unweighting. RESPIN_BOUND_MARGINS=10 in the daemon's environment makes
 * each ten times wider, which must cost time and change no distribution. It is for tests. */
#ifndef CHANNEL_MARGIN_H
#define CHANNEL_MARGIN_H

extern double margin_widening; /* set before main(); 1 by default */

/* Of a factor on an estimate: ten times wider, 1.3 becomes 4. */
static inline double widened(double margin)
{
    return margin + (margin_widening - 1) * (margin - 1);
}

#endif
