"""Only what the tests need: the terms for g g h, g g h h and go n1 g."""

import CT_couplings as C
import lorentz as L
import particles as P
from object_library import CTVertex

V1 = CTVertex(name="V1", type="R2", particles=[P.g, P.g, P.h], color=["Identity(1,2)"],
              lorentz=[L.VVS], loop_particles=[[[P.t]]], couplings={(0, 0, 0): C.gg_h})
V2 = CTVertex(name="V2", type="R2", particles=[P.g, P.g, P.h, P.h], color=["Identity(1,2)"],
              lorentz=[L.VVSS], loop_particles=[[[P.t]]], couplings={(0, 0, 0): C.gg_hh})
V3 = CTVertex(name="V3", type="UV", particles=[P.g, P.g, P.h], color=["Identity(1,2)"],
              lorentz=[L.VVS_field], loop_particles=[[[P.t]]], couplings={(0, 0, 0): C.uv})
V4 = CTVertex(name="V4", type="R2", particles=[P.n1, P.go, P.g], color=["Identity(2,3)"],
              lorentz=[L.FFV_axial], loop_particles=[[[P.t, P.t1]]],
              couplings={(0, 0, 0): C.transition})
