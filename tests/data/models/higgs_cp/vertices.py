import couplings as C
import lorentz as L
import particles as P
from object_library import Vertex

yukawa = Vertex(name="yukawa", particles=[P.ta_bar, P.ta, P.h], color=["1"],
                lorentz=[L.scalar, L.pseudoscalar], couplings={(0, 0): C.even, (0, 1): C.odd})
