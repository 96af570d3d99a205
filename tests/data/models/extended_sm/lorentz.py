from object_library import Lorentz

vector = Lorentz("vector", [2, 2, 3], "Gamma(3,2,1)")
left = Lorentz("left", [2, 2, 3], "Gamma(3,2,-1)*ProjM(-1,1)")
yukawa = Lorentz("yukawa", [2, 2, 1], "Identity(2,1)")
current = Lorentz("current", [3, 1, 1], "P(1,2) - P(1,3)")
