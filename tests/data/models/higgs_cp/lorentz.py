from object_library import Lorentz

scalar = Lorentz(name="scalar", spins=[2, 2, 1], structure="Identity(2,1)")
pseudoscalar = Lorentz(name="pseudoscalar", spins=[2, 2, 1], structure="Gamma5(2,1)")
