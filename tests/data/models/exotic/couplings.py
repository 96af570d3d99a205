from object_library import Coupling

gluon3 = Coupling(name="gluon3", value="-G", order={"QCD": 1})
gluon4 = Coupling(name="gluon4", value="complex(0,1)*G**2", order={"QCD": 2})
quark = Coupling(name="quark", value="complex(0,1)*G", order={"QCD": 1})
squark = Coupling(name="squark", value="-complex(0,1)*G", order={"QCD": 1})
half = Coupling(name="half", value="complex(0,0.5)", order={"QED": 1})
root_half = Coupling(name="root_half", value="complex(0,1)/cmath.sqrt(2)", order={"QED": 1})
small = Coupling(name="small", value="complex(0,0.01)", order={"QED": 1})
dipole = Coupling(name="dipole", value="0.004*G", order={"NP": 1})
mediator = Coupling(name="mediator", value="complex(0,1e5)", order={"NP": 1})
contact = Coupling(name="contact", value="-complex(0,1e-4)", order={"CT": 1})
running = Coupling(name="running", value="complex(0,1)*G*(1 + aS)", order={"QED": 1})
capped = Coupling(name="capped", value="complex(0,0.5)", order={"ONCE": 1})
