from object_library import Parameter

ZERO = Parameter(name="ZERO", nature="internal", type="real", value="0.0")
MU_R = Parameter(name="MU_R", nature="external", type="real", value=91,
                 lhablock="LOOP", lhacode=[1])
MW = Parameter(name="MW", nature="external", type="real", value=80,
               lhablock="MASS", lhacode=[24])
MH = Parameter(name="MH", nature="external", type="real", value=125,
               lhablock="MASS", lhacode=[25])
ee = Parameter(name="ee", nature="internal", type="real", value="0.3")
gw = Parameter(name="gw", nature="internal", type="real", value="0.65")
