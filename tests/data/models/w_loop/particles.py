"""A toy model in Feynman gauge: the W boson with its Goldstone boson and ghosts, as far as they
couple to photons and one Higgs boson."""

import parameters as Param
from object_library import Particle

a = Particle(pdg_code=22, name="a", antiname="a", spin=3, color=1,
             mass=Param.ZERO, width=Param.ZERO, charge=0)
h = Particle(pdg_code=25, name="h", antiname="h", spin=1, color=1,
             mass=Param.MH, width=Param.ZERO, charge=0)
wp = Particle(pdg_code=24, name="w+", antiname="w-", spin=3, color=1,
              mass=Param.MW, width=Param.ZERO, charge=1)
wm = wp.anti()
gp = Particle(pdg_code=251, name="g+", antiname="g-", spin=1, color=1,
              mass=Param.MW, width=Param.ZERO, charge=1, goldstoneboson=True)
gm = gp.anti()
up = Particle(pdg_code=9000003, name="ghwp", antiname="ghwp~", spin=-1, color=1,
              mass=Param.MW, width=Param.ZERO, charge=1, GhostNumber=1)
up_bar = up.anti()
um = Particle(pdg_code=9000004, name="ghwm", antiname="ghwm~", spin=-1, color=1,
              mass=Param.MW, width=Param.ZERO, charge=-1, GhostNumber=1)
um_bar = um.anti()
