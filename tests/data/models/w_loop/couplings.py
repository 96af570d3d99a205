from object_library import Coupling

charge = Coupling(name="charge", value="1j*ee", order={"QED": 1})
minus_charge = Coupling(name="minus_charge", value="-1j*ee", order={"QED": 1})
quartic = Coupling(name="quartic", value="-1j*ee**2", order={"QED": 2})
seagull = Coupling(name="seagull", value="2j*ee**2", order={"QED": 2})
mixing = Coupling(name="mixing", value="-1j*ee*MW", order={"QED": 1})
h_ww = Coupling(name="h_ww", value="1j*gw*MW", order={"QED": 1})
h_gg = Coupling(name="h_gg", value="-0.5j*gw*MH**2/MW", order={"QED": 1})
h_ghosts = Coupling(name="h_ghosts", value="-0.5j*gw*MW", order={"QED": 1})
h_wg = Coupling(name="h_wg", value="0.5j*gw", order={"QED": 1})
minus_h_wg = Coupling(name="minus_h_wg", value="-0.5j*gw", order={"QED": 1})
h_awg = Coupling(name="h_awg", value="-0.5j*ee*gw", order={"QED": 2})
