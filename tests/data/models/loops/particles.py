"""A toy model with one of each kind of loop: a top quark with a dipole, a coloured scalar, a
pseudoscalar, and two Majorana fermions that join the two."""

import parameters as Param
from object_library import Particle

g = Particle(pdg_code=21, name="g", antiname="g", spin=3, color=8,
             mass=Param.ZERO, width=Param.ZERO, charge=0)
a = Particle(pdg_code=22, name="a", antiname="a", spin=3, color=1,
             mass=Param.ZERO, width=Param.ZERO, charge=0)
z = Particle(pdg_code=23, name="z", antiname="z", spin=3, color=1,
             mass=Param.MZ, width=Param.WZ, charge=0)
h = Particle(pdg_code=25, name="h", antiname="h", spin=1, color=1,
             mass=Param.MH, width=Param.WH, charge=0)
h3 = Particle(pdg_code=36, name="h3", antiname="h3", spin=1, color=1,
              mass=Param.MA, width=Param.ZERO, charge=0)
e = Particle(pdg_code=11, name="e-", antiname="e+", spin=2, color=1,
             mass=Param.ZERO, width=Param.ZERO, charge=-1)
e_bar = e.anti()
c = Particle(pdg_code=4, name="c", antiname="c~", spin=2, color=3,
             mass=Param.ZERO, width=Param.ZERO, charge=2 / 3)
c_bar = c.anti()
t = Particle(pdg_code=6, name="t", antiname="t~", spin=2, color=3,
             mass=Param.MT, width=Param.WT, charge=2 / 3)
t_bar = t.anti()
t1 = Particle(pdg_code=1000006, name="t1", antiname="t1~", spin=1, color=3,
              mass=Param.MS, width=Param.ZERO, charge=2 / 3)
t1_bar = t1.anti()
n1 = Particle(pdg_code=1000022, name="n1", antiname="n1", spin=2, color=1,
              mass=Param.MN, width=Param.ZERO, charge=0)
go = Particle(pdg_code=1000021, name="go", antiname="go", spin=2, color=8,
              mass=Param.MG, width=Param.ZERO, charge=0)
