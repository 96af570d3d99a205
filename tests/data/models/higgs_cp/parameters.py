from object_library import Parameter

ZERO = Parameter(name="ZERO", nature="internal", type="real", value="0.0")
MH = Parameter(name="MH", nature="external", type="real", value=125.0,
               lhablock="MASS", lhacode=[25])
MTA = Parameter(name="MTA", nature="external", type="real", value=1.777,
                lhablock="MASS", lhacode=[15])
WH = Parameter(name="WH", nature="external", type="real", value=6.382339e-3,
               lhablock="DECAY", lhacode=[25])
ymtau = Parameter(name="ymtau", nature="external", type="real", value=1.777,
                  lhablock="YUKAWA", lhacode=[15])
phase = Parameter(name="phase", nature="external", type="real", value=0.0,
                  lhablock="CP", lhacode=[1])
vev = Parameter(name="vev", nature="internal", type="real", value="246.2185")
