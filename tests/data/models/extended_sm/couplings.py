from object_library import Coupling

charged = Coupling("charged", "1j*gw/cmath.sqrt(2)", {"QED": 1})
heavy_charged = Coupling("heavy_charged", "1j*gw*mixing/cmath.sqrt(2)", {"QED": 1})
heavy_neutral = Coupling("heavy_neutral", "1j*gw*mixing/(2*cw)", {"QED": 1})
z_isospin = Coupling("z_isospin", "-1j*gw/(2*cw)", {"QED": 1})
z_charge = Coupling("z_charge", "1j*gw*sw2/cw", {"QED": 1})
photon = Coupling("photon", "-1j*ee", {"QED": 1})
bottom = Coupling("bottom", "-1j*yb", {"QED": 1})
rare = Coupling("rare", "-1j*ytc", {"QED": 1})
scalars = Coupling("scalars", "gw/2", {"QED": 1})
