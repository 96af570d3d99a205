"""A Higgs boson and the tau: L = -(ymtau / vev) h ta~ (cos(phase) + i sin(phase) gamma5) ta."""

import parameters as Param
from object_library import Particle

h = Particle(pdg_code=25, name="h", antiname="h", spin=1, color=1,
             mass=Param.MH, width=Param.WH, charge=0)
ta = Particle(pdg_code=15, name="ta-", antiname="ta+", spin=2, color=1,
              mass=Param.MTA, width=Param.ZERO, charge=-1)
ta_bar = ta.anti()
vt = Particle(pdg_code=16, name="vt", antiname="vt~", spin=2, color=1,
              mass=Param.ZERO, width=Param.ZERO, charge=0)
vt_bar = vt.anti()
