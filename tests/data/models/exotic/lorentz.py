from object_library import Lorentz

SSS = Lorentz(name="SSS", spins=[1, 1, 1], structure="1")
FFS = Lorentz(name="FFS", spins=[2, 2, 1], structure="Identity(2,1)")
FFS_left = Lorentz(name="FFS_left", spins=[2, 2, 1], structure="ProjM(2,1)")
FFS_right = Lorentz(name="FFS_right", spins=[2, 2, 1], structure="ProjP(2,1)")
FFV = Lorentz(name="FFV", spins=[2, 2, 3], structure="Gamma(3,2,1)")
FFV_left = Lorentz(name="FFV_left", spins=[2, 2, 3], structure="Gamma(3,2,-1)*ProjM(-1,1)")
FFV_axial = Lorentz(name="FFV_axial", spins=[2, 2, 3], structure="Gamma(3,2,-1)*Gamma5(-1,1)")
FFV_dipole = Lorentz(name="FFV_dipole", spins=[2, 2, 3], structure="Sigma(3,-1,2,1)*P(-1,3)")
FFS_soft = Lorentz(
    name="FFS_soft",
    spins=[2, 2, 1],
    structure="Identity(2,1)/(1 + P(-1,3)*P(-1,3)/1e4 + P(-2,1)*P(-2,3)/1e5)",
)
FFFF = Lorentz(
    name="FFFF",
    spins=[2, 2, 2, 2],
    structure="Gamma(-1,2,-2)*ProjM(-2,1)*Gamma(-1,4,-3)*ProjM(-3,3)",
)
FFFF_crossed = Lorentz(
    name="FFFF_crossed",
    spins=[2, 2, 2, 2],
    structure="Gamma(-1,2,-2)*ProjM(-2,3)*Gamma(-1,4,-3)*ProjM(-3,1)",
)
VSS = Lorentz(name="VSS", spins=[3, 1, 1], structure="P(1,2) - P(1,3)")
VVSS = Lorentz(name="VVSS", spins=[3, 3, 1, 1], structure="Metric(1,2)")
VVS_odd = Lorentz(name="VVS_odd", spins=[3, 3, 1], structure="Epsilon(1,2,-1,-2)*P(-1,1)*P(-2,2)")
VVV = Lorentz(
    name="VVV",
    spins=[3, 3, 3],
    structure="Metric(1,2)*(P(3,1) - P(3,2)) + Metric(2,3)*(P(1,2) - P(1,3)) + Metric(3,1)*(P(2,3) "
    "- P(2,1))",
)
VVVV_s = Lorentz(
    name="VVVV_s",
    spins=[3, 3, 3, 3],
    structure="Metric(1,4)*Metric(2,3) - Metric(1,3)*Metric(2,4)",
)
VVVV_t = Lorentz(
    name="VVVV_t",
    spins=[3, 3, 3, 3],
    structure="Metric(1,4)*Metric(2,3) - Metric(1,2)*Metric(3,4)",
)
VVVV_u = Lorentz(
    name="VVVV_u",
    spins=[3, 3, 3, 3],
    structure="Metric(1,3)*Metric(2,4) - Metric(1,2)*Metric(3,4)",
)
RFS = Lorentz(name="RFS", spins=[4, 2, 1], structure="P(1,3)*Identity(2,1)")
FRS = Lorentz(name="FRS", spins=[2, 4, 1], structure="P(2,3)*Identity(2,1)")
RFV = Lorentz(name="RFV", spins=[4, 2, 3], structure="Metric(1,3)*ProjP(2,1)")
FRV = Lorentz(name="FRV", spins=[2, 4, 3], structure="Metric(2,3)*ProjM(2,1)")
SST = Lorentz(name="SST", spins=[1, 1, 5], structure="P(1003,1)*P(2003,2) + P(2003,1)*P(1003,2)")
VVT = Lorentz(name="VVT", spins=[3, 3, 5], structure="Metric(1,1003)*Metric(2,2003)")
FFT = Lorentz(
    name="FFT",
    spins=[2, 2, 5],
    structure="Gamma(1003,2,-1)*ProjM(-1,1)*(P(2003,1) - P(2003,2))",
)
