from object_library import Lorentz

VVV = Lorentz(name="VVV", spins=[3, 3, 3],
              structure="(P(3,2) - P(3,1))*Metric(1,2) + (P(1,3) - P(1,2))*Metric(2,3)"
              " + (P(2,1) - P(2,3))*Metric(1,3)")
VVVV = Lorentz(name="VVVV", spins=[3, 3, 3, 3],
               structure="2*Metric(1,2)*Metric(3,4) - Metric(1,3)*Metric(2,4)"
               " - Metric(1,4)*Metric(2,3)")
VSS = Lorentz(name="VSS", spins=[3, 1, 1], structure="P(1,2) - P(1,3)")
VVS = Lorentz(name="VVS", spins=[3, 3, 1], structure="Metric(1,2)")
VVSS = Lorentz(name="VVSS", spins=[3, 3, 1, 1], structure="Metric(1,2)")
SSS = Lorentz(name="SSS", spins=[1, 1, 1], structure="1")
UUV = Lorentz(name="UUV", spins=[-1, -1, 3], structure="P(3,1)")
UUS = Lorentz(name="UUS", spins=[-1, -1, 1], structure="1")
