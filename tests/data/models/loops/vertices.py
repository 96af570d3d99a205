import couplings as C
import lorentz as L
import particles as P
from object_library import Vertex

# QCD and QED.
V1 = Vertex(name="V1", particles=[P.g, P.g, P.g], color=["f(1,2,3)"],
            lorentz=[L.VVV], couplings={(0, 0): C.gluon3})
V2 = Vertex(name="V2", particles=[P.t_bar, P.t, P.g], color=["T(3,2,1)"],
            lorentz=[L.FFV], couplings={(0, 0): C.quark})
V3 = Vertex(name="V3", particles=[P.g, P.t1_bar, P.t1], color=["T(1,3,2)"],
            lorentz=[L.VSS], couplings={(0, 0): C.squark})
V4 = Vertex(name="V4", particles=[P.g, P.g, P.t1_bar, P.t1],
            color=["T(1,-1,3)*T(2,4,-1) + T(1,4,-1)*T(2,-1,3)"],
            lorentz=[L.VVSS], couplings={(0, 0): C.seagull})
V5 = Vertex(name="V5", particles=[P.t_bar, P.t, P.a], color=["Identity(1,2)"],
            lorentz=[L.FFV], couplings={(0, 0): C.photon})
V6 = Vertex(name="V6", particles=[P.a, P.t1_bar, P.t1], color=["Identity(2,3)"],
            lorentz=[L.VSS], couplings={(0, 0): C.scalar_photon})
V7 = Vertex(name="V7", particles=[P.a, P.a, P.t1_bar, P.t1], color=["Identity(3,4)"],
            lorentz=[L.VVSS], couplings={(0, 0): C.photon_seagull})

# The Higgs bosons and the Z boson.
V8 = Vertex(name="V8", particles=[P.t_bar, P.t, P.h], color=["Identity(1,2)"],
            lorentz=[L.FFS], couplings={(0, 0): C.yukawa})
V9 = Vertex(name="V9", particles=[P.t_bar, P.t, P.h3], color=["Identity(1,2)"],
            lorentz=[L.FFS_axial], couplings={(0, 0): C.pseudoscalar})
V10 = Vertex(name="V10", particles=[P.h, P.t1_bar, P.t1], color=["Identity(2,3)"],
             lorentz=[L.SSS], couplings={(0, 0): C.trilinear})
V11 = Vertex(name="V11", particles=[P.h, P.h, P.t1_bar, P.t1], color=["Identity(3,4)"],
             lorentz=[L.SSSS], couplings={(0, 0): C.quartic})
V12 = Vertex(name="V12", particles=[P.t_bar, P.t, P.z], color=["Identity(1,2)"],
             lorentz=[L.FFV_axial], couplings={(0, 0): C.weak})
V13 = Vertex(name="V13", particles=[P.e_bar, P.e, P.z], color=["1"],
             lorentz=[L.FFV_left], couplings={(0, 0): C.weak})

# The Majorana fermion, and a change of flavour.
V14 = Vertex(name="V14", particles=[P.t_bar, P.n1, P.t1], color=["Identity(1,3)"],
             lorentz=[L.FFS_left], couplings={(0, 0): C.weak})
V15 = Vertex(name="V15", particles=[P.n1, P.t, P.t1_bar], color=["Identity(2,3)"],
             lorentz=[L.FFS_right], couplings={(0, 0): C.weak})
V16 = Vertex(name="V16", particles=[P.t_bar, P.c, P.h], color=["Identity(1,2)"],
             lorentz=[L.FFS_left], couplings={(0, 0): C.weak})
V17 = Vertex(name="V17", particles=[P.c_bar, P.t, P.h], color=["Identity(1,2)"],
             lorentz=[L.FFS_right], couplings={(0, 0): C.weak})

# Effective operators.
V18 = Vertex(name="V18", particles=[P.t_bar, P.t, P.z], color=["Identity(1,2)"],
             lorentz=[L.FFV_axial], couplings={(0, 0): C.new_axial})
V19 = Vertex(name="V19", particles=[P.t_bar, P.t, P.h], color=["Identity(1,2)"],
             lorentz=[L.FFS_axial], couplings={(0, 0): C.new_yukawa})
V20 = Vertex(name="V20", particles=[P.t_bar, P.t, P.g], color=["T(3,2,1)"],
             lorentz=[L.FFV_dipole], couplings={(0, 0): C.dipole})
V21 = Vertex(name="V21", particles=[P.t_bar, P.t, P.g, P.h], color=["T(3,2,1)"],
             lorentz=[L.FFVS_dipole], couplings={(0, 0): C.dipole_higgs})

# The gluino, as far as its decay to the other Majorana fermion needs it.
V22 = Vertex(name="V22", particles=[P.t_bar, P.go, P.t1], color=["T(2,3,1)"],
             lorentz=[L.FFS_left], couplings={(0, 0): C.quark})
V23 = Vertex(name="V23", particles=[P.go, P.t, P.t1_bar], color=["T(1,2,3)"],
             lorentz=[L.FFS_right], couplings={(0, 0): C.quark})
