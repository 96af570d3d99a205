import CT_couplings as C
import lorentz as L
import particles as P
from object_library import CTVertex

V1 = CTVertex(name="V1", type="R2", particles=[P.a, P.a, P.h], color=["1"],
              lorentz=[L.VVS], loop_particles=[[[P.wp]]], couplings={(0, 0, 0): C.aa_h})
