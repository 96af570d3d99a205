import couplings as C
import lorentz as L
import particles as P
from object_library import Vertex

V1 = Vertex(name="V1", particles=[P.a, P.wp, P.wm], color=["1"],
            lorentz=[L.VVV], couplings={(0, 0): C.minus_charge})
V2 = Vertex(name="V2", particles=[P.a, P.a, P.wp, P.wm], color=["1"],
            lorentz=[L.VVVV], couplings={(0, 0): C.quartic})
V3 = Vertex(name="V3", particles=[P.a, P.gp, P.gm], color=["1"],
            lorentz=[L.VSS], couplings={(0, 0): C.minus_charge})
V4 = Vertex(name="V4", particles=[P.a, P.a, P.gp, P.gm], color=["1"],
            lorentz=[L.VVSS], couplings={(0, 0): C.seagull})
V5 = Vertex(name="V5", particles=[P.a, P.wp, P.gm], color=["1"],
            lorentz=[L.VVS], couplings={(0, 0): C.mixing})
V6 = Vertex(name="V6", particles=[P.a, P.wm, P.gp], color=["1"],
            lorentz=[L.VVS], couplings={(0, 0): C.mixing})
V7 = Vertex(name="V7", particles=[P.up_bar, P.up, P.a], color=["1"],
            lorentz=[L.UUV], couplings={(0, 0): C.charge})
V8 = Vertex(name="V8", particles=[P.um_bar, P.um, P.a], color=["1"],
            lorentz=[L.UUV], couplings={(0, 0): C.minus_charge})
V9 = Vertex(name="V9", particles=[P.wp, P.wm, P.h], color=["1"],
            lorentz=[L.VVS], couplings={(0, 0): C.h_ww})
V10 = Vertex(name="V10", particles=[P.gp, P.gm, P.h], color=["1"],
             lorentz=[L.SSS], couplings={(0, 0): C.h_gg})
V11 = Vertex(name="V11", particles=[P.wp, P.gm, P.h], color=["1"],
             lorentz=[L.VSS], couplings={(0, 0): C.minus_h_wg})
V12 = Vertex(name="V12", particles=[P.wm, P.gp, P.h], color=["1"],
             lorentz=[L.VSS], couplings={(0, 0): C.h_wg})
V13 = Vertex(name="V13", particles=[P.a, P.wp, P.gm, P.h], color=["1"],
             lorentz=[L.VVSS], couplings={(0, 0): C.h_awg})
V14 = Vertex(name="V14", particles=[P.a, P.wm, P.gp, P.h], color=["1"],
             lorentz=[L.VVSS], couplings={(0, 0): C.h_awg})
V15 = Vertex(name="V15", particles=[P.up_bar, P.up, P.h], color=["1"],
             lorentz=[L.UUS], couplings={(0, 0): C.h_ghosts})
V16 = Vertex(name="V16", particles=[P.um_bar, P.um, P.h], color=["1"],
             lorentz=[L.UUS], couplings={(0, 0): C.h_ghosts})
