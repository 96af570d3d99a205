from object_library import Coupling

even = Coupling(name="even", value="-complex(0,1)*ymtau/vev*cmath.cos(phase)", order={"QED": 1})
odd = Coupling(name="odd", value="ymtau/vev*cmath.sin(phase)", order={"QED": 1})
