import particles as P
from object_library import Decay

KALLEN = "((MHC**2 - MW**2 - MH**2)**2 - 4*MW**2*MH**2)"

Decay(P.H, {(P.b, P.b.anti()): "3*yb**2*MH*(1 - 4*MB**2/MH**2)**1.5/(8*cmath.pi)"})
Decay(P.HC, {(P.W, P.H): "gw**2*" + KALLEN + "**1.5/(64*cmath.pi*MW**2*MHC**3)"})
Decay(P.t, {(P.c, P.H): "ytc**2*MT*(1 - MH**2/MT**2)**2/(16*cmath.pi)"})
