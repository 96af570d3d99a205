"""A toy model with one of everything that the tree engine handles beyond the Standard Model."""

import parameters as Param
import propagators as Prop
from object_library import Particle

# Familiar fields.
g = Particle(pdg_code=21, name="g", antiname="g", spin=3, color=8,
             mass=Param.ZERO, width=Param.ZERO, charge=0)
a = Particle(pdg_code=22, name="a", antiname="a", spin=3, color=1,
             mass=Param.ZERO, width=Param.ZERO, charge=0)
z = Particle(pdg_code=23, name="z", antiname="z", spin=3, color=1,
             mass=Param.MZ, width=Param.WZ, charge=0)
w = Particle(pdg_code=24, name="w+", antiname="w-", spin=3, color=1,
             mass=Param.MW, width=Param.WW, charge=1)
w_bar = w.anti()
d = Particle(pdg_code=1, name="d", antiname="d~", spin=2, color=3,
             mass=Param.ZERO, width=Param.ZERO, charge=-1 / 3)
d_bar = d.anti()
u = Particle(pdg_code=2, name="u", antiname="u~", spin=2, color=3,
             mass=Param.ZERO, width=Param.ZERO, charge=2 / 3)
u_bar = u.anti()
t = Particle(pdg_code=6, name="t", antiname="t~", spin=2, color=3,
             mass=Param.MT, width=Param.WT, charge=2 / 3)
t_bar = t.anti()
e = Particle(pdg_code=11, name="e-", antiname="e+", spin=2, color=1,
             mass=Param.ZERO, width=Param.ZERO, charge=-1)
e_bar = e.anti()
ve = Particle(pdg_code=12, name="ve", antiname="ve~", spin=2, color=1,
              mass=Param.ZERO, width=Param.ZERO, charge=0)
ve_bar = ve.anti()
mu = Particle(pdg_code=13, name="mu-", antiname="mu+", spin=2, color=1,
              mass=Param.ZERO, width=Param.ZERO, charge=-1)
mu_bar = mu.anti()

# Scalars: neutral, charged and light, charged and massless, and two diquarks.
s0 = Particle(pdg_code=9000001, name="s0", antiname="s0", spin=1, color=1,
              mass=Param.MS, width=Param.WS, charge=0)
c1 = Particle(pdg_code=9000002, name="c1+", antiname="c1-", spin=1, color=1,
              mass=Param.MC, width=Param.ZERO, charge=1)
c1_bar = c1.anti()
c0 = Particle(pdg_code=9000003, name="c0+", antiname="c0-", spin=1, color=1,
              mass=Param.ZERO, width=Param.ZERO, charge=1)
c0_bar = c0.anti()
six = Particle(pdg_code=9000004, name="six", antiname="six~", spin=1, color=6,
               mass=Param.MSIX, width=Param.WSIX, charge=4 / 3)
six_bar = six.anti()
trip = Particle(pdg_code=9000005, name="trip", antiname="trip~", spin=1, color=3,
                mass=Param.MTRIP, width=Param.WTRIP, charge=-1 / 3)
trip_bar = trip.anti()

# Two Majorana fermions of opposite mass, and the Dirac fermion that they add up to.
n1 = Particle(pdg_code=9000011, name="n1", antiname="n1", spin=2, color=1,
              mass=Param.MN1, width=Param.WN1, charge=0)
n2 = Particle(pdg_code=9000012, name="n2", antiname="n2", spin=2, color=1,
              mass=Param.MN2, width=Param.WN2, charge=0)
nd = Particle(pdg_code=9000013, name="nd", antiname="nd~", spin=2, color=1,
              mass=Param.MND, width=Param.WND, charge=0)
nd_bar = nd.anti()

# Spin 3/2 (Dirac, Majorana, massless) and spin 2 (massive, massless).
r = Particle(pdg_code=9000021, name="r-", antiname="r+", spin=4, color=1,
             mass=Param.MR, width=Param.WR, charge=-1)
r_bar = r.anti()
gv = Particle(pdg_code=9000022, name="gv", antiname="gv", spin=4, color=1,
              mass=Param.MGV, width=Param.WGV, charge=0)
gl = Particle(pdg_code=9000023, name="gl", antiname="gl~", spin=4, color=1,
              mass=Param.ZERO, width=Param.ZERO, charge=0)
gl_bar = gl.anti()
y = Particle(pdg_code=9000024, name="y", antiname="y", spin=5, color=1,
             mass=Param.MY, width=Param.WY, charge=0)
x = Particle(pdg_code=9000025, name="x", antiname="x", spin=5, color=1,
             mass=Param.ZERO, width=Param.ZERO, charge=0)

# The mediator that the contact interaction stands for, and two fields with custom propagators.
zh = Particle(pdg_code=9000031, name="zh", antiname="zh", spin=3, color=1,
              mass=Param.MHEAVY, width=Param.ZERO, charge=0, propagating=False)
wc = Particle(pdg_code=9000032, name="wc+", antiname="wc-", spin=3, color=1,
              mass=Param.MWC, width=Param.WWC, charge=1, propagator=Prop.unitary)
wc_bar = wc.anti()
kl = Particle(pdg_code=9000033, name="kl-", antiname="kl+", spin=2, color=1,
              mass=Param.ZERO, width=Param.ZERO, charge=-1, propagator=Prop.left_handed)
kl_bar = kl.anti()
