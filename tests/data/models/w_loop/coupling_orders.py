from object_library import CouplingOrder

QED = CouplingOrder(name="QED", expansion_order=99, hierarchy=2, perturbative_expansion=1)
