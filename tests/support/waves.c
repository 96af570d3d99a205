#include "support/waves.h"

#include "amplitude/waves_lanes.h"
#include "kinematics/lanes.h"

static wave_frame frame_of(const wave_leg *leg, vec4 p)
{
    wave_frame frame = {0};
    vmomentum lanes = {{vreal_all(p.e), vreal_all(p.x), vreal_all(p.y), vreal_all(p.z)}};
    wave_frame_set(&frame, leg, &lanes);
    return frame;
}

static void take_first_lane(double complex out[4], const vcomplex lanes[4])
{
    for (int i = 0; i < 4; i++)
        out[i] = CMPLX(lanes[i].re[0], lanes[i].im[0]);
}

void wave_spinor(double complex out[4], vec4 p, double mass, int twice_helicity, bool outgoing)
{
    wave_leg leg = {.spin = 2, .outgoing = outgoing, .mass = mass};
    wave_frame frame = frame_of(&leg, p);
    vcomplex lanes[4];
    wave_weyl(lanes, &frame, &leg, twice_helicity, 0);
    wave_weyl(lanes + 2, &frame, &leg, twice_helicity, 1);
    take_first_lane(out, lanes);
}

void wave_spinor_bar(double complex out[4], vec4 p, double mass, int twice_helicity, bool outgoing)
{
    double complex column[4];
    wave_spinor(column, p, mass, twice_helicity, outgoing);
    out[0] = column[1];
    out[1] = -column[0];
    out[2] = -column[3];
    out[3] = column[2];
}
