from object_library import Lorentz

VVV = Lorentz(name="VVV", spins=[3, 3, 3],
              structure="(P(3,1) - P(3,2))*Metric(1,2) + (P(2,3) - P(2,1))*Metric(1,3)"
              " + (P(1,2) - P(1,3))*Metric(2,3)")
FFV = Lorentz(name="FFV", spins=[2, 2, 3], structure="Gamma(3,2,1)")
FFV_axial = Lorentz(name="FFV_axial", spins=[2, 2, 3], structure="Gamma(3,2,-1)*Gamma5(-1,1)")
FFV_left = Lorentz(name="FFV_left", spins=[2, 2, 3], structure="Gamma(3,2,-1)*ProjM(-1,1)")
FFV_dipole = Lorentz(name="FFV_dipole", spins=[2, 2, 3], structure="Sigma(3,-1,2,1)*P(-1,3)")
FFVS_dipole = Lorentz(name="FFVS_dipole", spins=[2, 2, 3, 1], structure="Sigma(3,-1,2,1)*P(-1,3)")
FFS = Lorentz(name="FFS", spins=[2, 2, 1], structure="Identity(2,1)")
FFS_axial = Lorentz(name="FFS_axial", spins=[2, 2, 1], structure="Gamma5(2,1)")
FFS_left = Lorentz(name="FFS_left", spins=[2, 2, 1], structure="ProjM(2,1)")
FFS_right = Lorentz(name="FFS_right", spins=[2, 2, 1], structure="ProjP(2,1)")
VSS = Lorentz(name="VSS", spins=[3, 1, 1], structure="P(1,2) - P(1,3)")
VVSS = Lorentz(name="VVSS", spins=[3, 3, 1, 1], structure="Metric(1,2)")
VVS = Lorentz(name="VVS", spins=[3, 3, 1], structure="Metric(1,2)")
VVS_field = Lorentz(name="VVS_field", spins=[3, 3, 1],
                    structure="P(1,2)*P(2,1) - P(-1,1)*P(-1,2)*Metric(1,2)")
SSS = Lorentz(name="SSS", spins=[1, 1, 1], structure="1")
SSSS = Lorentz(name="SSSS", spins=[1, 1, 1, 1], structure="1")
