from object_library import Parameter

ZERO = Parameter(name="ZERO", nature="internal", type="real", value="0.0")
aS = Parameter(name="aS", nature="external", type="real", value=0.118,
               lhablock="SMINPUTS", lhacode=[3])
MU_R = Parameter(name="MU_R", nature="external", type="real", value=91,
                 lhablock="LOOP", lhacode=[1])
MZ = Parameter(name="MZ", nature="external", type="real", value=90,
               lhablock="MASS", lhacode=[23])
MH = Parameter(name="MH", nature="external", type="real", value=125,
               lhablock="MASS", lhacode=[25])
MA = Parameter(name="MA", nature="external", type="real", value=400,
               lhablock="MASS", lhacode=[36])
MT = Parameter(name="MT", nature="external", type="real", value=170,
               lhablock="MASS", lhacode=[6])
MS = Parameter(name="MS", nature="external", type="real", value=200,
               lhablock="MASS", lhacode=[1000006])
MN = Parameter(name="MN", nature="external", type="real", value=60,
               lhablock="MASS", lhacode=[1000022])
MG = Parameter(name="MG", nature="external", type="real", value=100,
               lhablock="MASS", lhacode=[1000021])
WZ = Parameter(name="WZ", nature="external", type="real", value=2,
               lhablock="DECAY", lhacode=[23])
WH = Parameter(name="WH", nature="external", type="real", value=0.01,
               lhablock="DECAY", lhacode=[25])
WT = Parameter(name="WT", nature="external", type="real", value=1,
               lhablock="DECAY", lhacode=[6])
dipole = Parameter(name="dipole", nature="external", type="real", value=0,
                   lhablock="TOY", lhacode=[1])
renormalised = Parameter(name="renormalised", nature="external", type="real", value=1,
                         lhablock="TOY", lhacode=[2])
G = Parameter(name="G", nature="internal", type="real", value="2*cmath.sqrt(cmath.pi*aS)")
