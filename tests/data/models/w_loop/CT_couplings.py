from object_library import Coupling

aa_h = Coupling(name="aa_h", value="-1j*ee**2*gw*MW/(16*cmath.pi**2)", order={"QED": 3})
