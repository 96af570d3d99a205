"""Part of the Standard Model, with a Majorana neutrino, a charged scalar and a rare top decay."""

from object_library import Parameter

ZERO = Parameter("ZERO", "internal", "real", "0.0", "0")

aS = Parameter("aS", "external", "real", 0.118, "aS", "SMINPUTS", [3])
gw = Parameter("gw", "external", "real", 0.65, "g", "NEW", [1])
mixing = Parameter("mixing", "external", "real", 1e-3, "V", "NEW", [2])
ytc = Parameter("ytc", "external", "real", 1e-5, "y", "NEW", [3])
yb = Parameter("yb", "external", "real", 0.02, "y", "NEW", [4])

MB = Parameter("MB", "external", "real", 4.7, "m", "MASS", [5])
MT = Parameter("MT", "external", "real", 173.0, "m", "MASS", [6])
MZ = Parameter("MZ", "external", "real", 91.188, "m", "MASS", [23])
MW = Parameter("MW", "external", "real", 80.419, "m", "MASS", [24])
MH = Parameter("MH", "external", "real", 125.0, "m", "MASS", [25])
MH2 = Parameter("MH2", "external", "real", 400.0, "m", "MASS", [35])
MHC = Parameter("MHC", "external", "real", 300.0, "m", "MASS", [37])
MN = Parameter("MN", "external", "real", 5.0, "m", "MASS", [9900012])

WT = Parameter("WT", "external", "real", 1.4915, "w", "DECAY", [6])
WZ = Parameter("WZ", "external", "real", 2.441404, "w", "DECAY", [23])
WW = Parameter("WW", "external", "real", 2.0476, "w", "DECAY", [24])
WH = Parameter("WH", "external", "real", 6.382339e-3, "w", "DECAY", [25])
WHC = Parameter("WHC", "external", "real", 2.0, "w", "DECAY", [37])
WN = Parameter("WN", "external", "real", 1e-15, "w", "DECAY", [9900012])

cw = Parameter("cw", "internal", "real", "MW/MZ", "c")
sw2 = Parameter("sw2", "internal", "real", "1 - cw**2", "s")
ee = Parameter("ee", "internal", "real", "gw*cmath.sqrt(sw2)", "e")
