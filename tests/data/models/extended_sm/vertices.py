import couplings as C
import lorentz as L
from object_library import Vertex
from particles import HC, H, N, W, Z, a, b, c, d, e, mu, t, u, ve, vm

QUARKS = "Identity(1,2)"
PLAIN = "1"

Vertex("ud", [u.anti(), d, W], [QUARKS], [L.left], {(0, 0): C.charged})
Vertex("du", [d.anti(), u, W.anti()], [QUARKS], [L.left], {(0, 0): C.charged})
Vertex("tb", [t.anti(), b, W], [QUARKS], [L.left], {(0, 0): C.charged})
Vertex("bt", [b.anti(), t, W.anti()], [QUARKS], [L.left], {(0, 0): C.charged})
Vertex("ve", [ve.anti(), e, W], [PLAIN], [L.left], {(0, 0): C.charged})
Vertex("ev", [e.anti(), ve, W.anti()], [PLAIN], [L.left], {(0, 0): C.charged})
Vertex("vm", [vm.anti(), mu, W], [PLAIN], [L.left], {(0, 0): C.charged})
Vertex("mv", [mu.anti(), vm, W.anti()], [PLAIN], [L.left], {(0, 0): C.charged})
Vertex("eea", [e.anti(), e, a], [PLAIN], [L.vector], {(0, 0): C.photon})
Vertex(
    "mmz", [mu.anti(), mu, Z], [PLAIN], [L.left, L.vector],
    {(0, 0): C.z_isospin, (0, 1): C.z_charge},
)

Vertex("Nm", [N, mu, W], [PLAIN], [L.left], {(0, 0): C.heavy_charged})
Vertex("mN", [mu.anti(), N, W.anti()], [PLAIN], [L.left], {(0, 0): C.heavy_charged})
Vertex("Nv", [N, vm, Z], [PLAIN], [L.left], {(0, 0): C.heavy_neutral})
Vertex("vN", [vm.anti(), N, Z], [PLAIN], [L.left], {(0, 0): C.heavy_neutral})

Vertex("bbh", [b.anti(), b, H], [QUARKS], [L.yukawa], {(0, 0): C.bottom})
Vertex("tch", [t.anti(), c, H], [QUARKS], [L.yukawa], {(0, 0): C.rare})
Vertex("cth", [c.anti(), t, H], [QUARKS], [L.yukawa], {(0, 0): C.rare})

Vertex("ahh", [a, HC.anti(), HC], [PLAIN], [L.current], {(0, 0): C.photon})
Vertex("whh+", [W.anti(), H, HC], [PLAIN], [L.current], {(0, 0): C.scalars})
Vertex("whh-", [W, H, HC.anti()], [PLAIN], [L.current], {(0, 0): C.scalars})
