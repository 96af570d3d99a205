from object_library import Parameter

ZERO = Parameter(name="ZERO", nature="internal", type="real", value="0.0")
aS = Parameter(
    name="aS",
    nature="external",
    type="real",
    value=0.118,
    lhablock="SMINPUTS",
    lhacode=[3],
)
G = Parameter(name="G", nature="internal", type="real", value="2*cmath.sqrt(cmath.pi*aS)")
MZ = Parameter(name="MZ", nature="external", type="real", value=90, lhablock="MASS", lhacode=[23])
WZ = Parameter(name="WZ", nature="external", type="real", value=2, lhablock="DECAY", lhacode=[23])
MW = Parameter(name="MW", nature="external", type="real", value=80, lhablock="MASS", lhacode=[24])
WW = Parameter(name="WW", nature="external", type="real", value=2, lhablock="DECAY", lhacode=[24])
MT = Parameter(name="MT", nature="external", type="real", value=150, lhablock="MASS", lhacode=[6])
WT = Parameter(name="WT", nature="external", type="real", value=2, lhablock="DECAY", lhacode=[6])
MS = Parameter(
    name="MS",
    nature="external",
    type="real",
    value=300,
    lhablock="MASS",
    lhacode=[9000001],
)
WS = Parameter(
    name="WS",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000001],
)
MC = Parameter(
    name="MC",
    nature="external",
    type="real",
    value=20,
    lhablock="MASS",
    lhacode=[9000002],
)
MSIX = Parameter(
    name="MSIX",
    nature="external",
    type="real",
    value=400,
    lhablock="MASS",
    lhacode=[9000004],
)
WSIX = Parameter(
    name="WSIX",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000004],
)
MTRIP = Parameter(
    name="MTRIP",
    nature="external",
    type="real",
    value=350,
    lhablock="MASS",
    lhacode=[9000005],
)
WTRIP = Parameter(
    name="WTRIP",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000005],
)
MN1 = Parameter(
    name="MN1",
    nature="external",
    type="real",
    value=200,
    lhablock="MASS",
    lhacode=[9000011],
)
WN1 = Parameter(
    name="WN1",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000011],
)
MN2 = Parameter(
    name="MN2",
    nature="external",
    type="real",
    value=-200,
    lhablock="MASS",
    lhacode=[9000012],
)
WN2 = Parameter(
    name="WN2",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000012],
)
MND = Parameter(
    name="MND",
    nature="external",
    type="real",
    value=200,
    lhablock="MASS",
    lhacode=[9000013],
)
WND = Parameter(
    name="WND",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000013],
)
MR = Parameter(
    name="MR",
    nature="external",
    type="real",
    value=250,
    lhablock="MASS",
    lhacode=[9000021],
)
WR = Parameter(
    name="WR",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000021],
)
MGV = Parameter(
    name="MGV",
    nature="external",
    type="real",
    value=260,
    lhablock="MASS",
    lhacode=[9000022],
)
WGV = Parameter(
    name="WGV",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000022],
)
MY = Parameter(
    name="MY",
    nature="external",
    type="real",
    value=500,
    lhablock="MASS",
    lhacode=[9000024],
)
WY = Parameter(
    name="WY",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000024],
)
MHEAVY = Parameter(
    name="MHEAVY",
    nature="external",
    type="real",
    value=1e7,
    lhablock="MASS",
    lhacode=[9000031],
)
MWC = Parameter(
    name="MWC",
    nature="external",
    type="real",
    value=80,
    lhablock="MASS",
    lhacode=[9000032],
)
WWC = Parameter(
    name="WWC",
    nature="external",
    type="real",
    value=2,
    lhablock="DECAY",
    lhacode=[9000032],
)
