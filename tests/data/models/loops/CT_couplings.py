from object_library import Coupling

gg_h = Coupling(name="gg_h", value="-1j*G**2*MT*0.7/(8*cmath.pi**2)", order={"QCD": 2, "QED": 1})
gg_hh = Coupling(name="gg_hh", value="-1j*G**2*0.7**2/(8*cmath.pi**2)", order={"QCD": 2, "QED": 2})
uv = Coupling(name="uv",
              value="-1j*renormalised*G**2*dipole*MT*reglog(MT**2/MU_R**2)/cmath.pi**2/4",
              order={"QCD": 2, "QED": 1, "NP": 1})
transition = Coupling(name="transition", value="-1j*G**2*0.2/(64*cmath.pi**2)",
                      order={"QCD": 2, "QED": 1})
