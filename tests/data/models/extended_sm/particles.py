import parameters as Param
from object_library import Particle

ZERO = Param.ZERO

d = Particle(1, "d", "d~", 2, 3, ZERO, ZERO, "", "", -1 / 3)
u = Particle(2, "u", "u~", 2, 3, ZERO, ZERO, "", "", 2 / 3)
c = Particle(4, "c", "c~", 2, 3, ZERO, ZERO, "", "", 2 / 3)
b = Particle(5, "b", "b~", 2, 3, Param.MB, ZERO, "", "", -1 / 3)
t = Particle(6, "t", "t~", 2, 3, Param.MT, Param.WT, "", "", 2 / 3)
e = Particle(11, "e-", "e+", 2, 1, ZERO, ZERO, "", "", -1)
ve = Particle(12, "ve", "ve~", 2, 1, ZERO, ZERO, "", "", 0)
mu = Particle(13, "m-", "m+", 2, 1, ZERO, ZERO, "", "", -1)
vm = Particle(14, "vm", "vm~", 2, 1, ZERO, ZERO, "", "", 0)
g = Particle(21, "G", "G", 3, 8, ZERO, ZERO, "", "", 0)
a = Particle(22, "A", "A", 3, 1, ZERO, ZERO, "", "", 0)
Z = Particle(23, "Z", "Z", 3, 1, Param.MZ, Param.WZ, "", "", 0)
W = Particle(24, "W+", "W-", 3, 1, Param.MW, Param.WW, "", "", 1)
H = Particle(25, "H", "H", 1, 1, Param.MH, Param.WH, "", "", 0)
H2 = Particle(35, "H2", "H2", 1, 1, Param.MH2, ZERO, "", "", 0)
HC = Particle(37, "HC+", "HC-", 1, 1, Param.MHC, Param.WHC, "", "", 1)
N = Particle(9900012, "N", "N", 2, 1, Param.MN, Param.WN, "", "", 0)
