import couplings as C
import lorentz as L
import particles as P
from object_library import Vertex

# QCD, and a chromomagnetic dipole.
V1 = Vertex(name="V1", particles=[P.g, P.g, P.g], color=["f(1,2,3)"], lorentz=[L.VVV],
            couplings={(0, 0): C.gluon3})
V2 = Vertex(name="V2", particles=[P.g, P.g, P.g, P.g],
            color=["f(-1,1,2)*f(3,4,-1)", "f(-1,1,3)*f(2,4,-1)", "f(-1,1,4)*f(2,3,-1)"],
            lorentz=[L.VVVV_s, L.VVVV_t, L.VVVV_u],
            couplings={(0, 0): C.gluon4, (1, 1): C.gluon4, (2, 2): C.gluon4})
V3 = Vertex(name="V3", particles=[P.u_bar, P.u, P.g], color=["T(3,2,1)"], lorentz=[L.FFV],
            couplings={(0, 0): C.quark})
V4 = Vertex(name="V4", particles=[P.d_bar, P.d, P.g], color=["T(3,2,1)"], lorentz=[L.FFV],
            couplings={(0, 0): C.quark})
V5 = Vertex(name="V5", particles=[P.t_bar, P.t, P.g], color=["T(3,2,1)"], lorentz=[L.FFV],
            couplings={(0, 0): C.quark})
V6 = Vertex(name="V6", particles=[P.t_bar, P.t, P.g], color=["T(3,2,1)"], lorentz=[L.FFV_dipole],
            couplings={(0, 0): C.dipole})

# Diquarks.
V7 = Vertex(name="V7", particles=[P.g, P.six_bar, P.six], color=["T6(1,3,2)"], lorentz=[L.VSS],
            couplings={(0, 0): C.squark})
V8 = Vertex(name="V8", particles=[P.g, P.g, P.six_bar, P.six],
            color=["T6(1,-1,3)*T6(2,4,-1)", "T6(1,4,-1)*T6(2,-1,3)"], lorentz=[L.VVSS],
            couplings={(0, 0): C.gluon4, (1, 0): C.gluon4})
V9 = Vertex(name="V9", particles=[P.g, P.trip_bar, P.trip], color=["T(1,3,2)"], lorentz=[L.VSS],
            couplings={(0, 0): C.squark})
V10 = Vertex(name="V10", particles=[P.g, P.g, P.trip_bar, P.trip],
             color=["T(1,-1,3)*T(2,4,-1)", "T(1,4,-1)*T(2,-1,3)"], lorentz=[L.VVSS],
             couplings={(0, 0): C.gluon4, (1, 0): C.gluon4})
V11 = Vertex(name="V11", particles=[P.u, P.u, P.six_bar], color=["K6Bar(3,1,2)"],
             lorentz=[L.FFS_left], couplings={(0, 0): C.half})
V12 = Vertex(name="V12", particles=[P.u_bar, P.u_bar, P.six], color=["K6(3,1,2)"],
             lorentz=[L.FFS_right], couplings={(0, 0): C.half})
V13 = Vertex(name="V13", particles=[P.u, P.d, P.trip], color=["Epsilon(1,2,3)"],
             lorentz=[L.FFS_left], couplings={(0, 0): C.half})
V14 = Vertex(name="V14", particles=[P.u_bar, P.d_bar, P.trip_bar], color=["EpsilonBar(1,2,3)"],
             lorentz=[L.FFS_right], couplings={(0, 0): C.half})

# Electrons with a photon, a heavy mediator, and the contact term that it leaves.
V15 = Vertex(name="V15", particles=[P.e_bar, P.e, P.a], color=["1"], lorentz=[L.FFV],
             couplings={(0, 0): C.half})
V16 = Vertex(name="V16", particles=[P.e_bar, P.e, P.zh], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.mediator})
V17 = Vertex(name="V17", particles=[P.e_bar, P.e, P.e_bar, P.e], color=["1"],
             lorentz=[L.FFFF, L.FFFF_crossed], couplings={(0, 0): C.contact, (0, 1): C.contact})

# Majorana and Dirac neutrinos.
V18 = Vertex(name="V18", particles=[P.e_bar, P.n1, P.w_bar], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V19 = Vertex(name="V19", particles=[P.n1, P.e, P.w], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V20 = Vertex(name="V20", particles=[P.e_bar, P.n2, P.w_bar], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V21 = Vertex(name="V21", particles=[P.n2, P.e, P.w], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V22 = Vertex(name="V22", particles=[P.e_bar, P.nd, P.w_bar], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.root_half})
V23 = Vertex(name="V23", particles=[P.nd_bar, P.e, P.w], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.root_half})
V24 = Vertex(name="V24", particles=[P.n1, P.n1, P.z], color=["1"], lorentz=[L.FFV_axial],
             couplings={(0, 0): C.half})
V25 = Vertex(name="V25", particles=[P.n2, P.n2, P.z], color=["1"], lorentz=[L.FFV_axial],
             couplings={(0, 0): C.half})
V26 = Vertex(name="V26", particles=[P.n1, P.n2, P.s0], color=["1"], lorentz=[L.FFS],
             couplings={(0, 0): C.half})

# Spin 3/2.
V27 = Vertex(name="V27", particles=[P.r_bar, P.ve, P.c1_bar], color=["1"], lorentz=[L.RFS],
             couplings={(0, 0): C.small})
V28 = Vertex(name="V28", particles=[P.ve_bar, P.r, P.c1], color=["1"], lorentz=[L.FRS],
             couplings={(0, 0): C.small})
V29 = Vertex(name="V29", particles=[P.r_bar, P.ve, P.w_bar], color=["1"], lorentz=[L.RFV],
             couplings={(0, 0): C.half})
V30 = Vertex(name="V30", particles=[P.ve_bar, P.r, P.w], color=["1"], lorentz=[L.FRV],
             couplings={(0, 0): C.half})
V31 = Vertex(name="V31", particles=[P.gv, P.e, P.w], color=["1"], lorentz=[L.RFV],
             couplings={(0, 0): C.half})
V32 = Vertex(name="V32", particles=[P.e_bar, P.gv, P.w_bar], color=["1"], lorentz=[L.FRV],
             couplings={(0, 0): C.half})
V33 = Vertex(name="V33", particles=[P.gl_bar, P.e, P.c0], color=["1"], lorentz=[L.RFS],
             couplings={(0, 0): C.small})
V34 = Vertex(name="V34", particles=[P.e_bar, P.gl, P.c0_bar], color=["1"], lorentz=[L.FRS],
             couplings={(0, 0): C.small})
V35 = Vertex(name="V35", particles=[P.ve_bar, P.gl, P.z], color=["1"], lorentz=[L.FRV],
             couplings={(0, 0): C.half})

# Spin 2.
V36 = Vertex(name="V36", particles=[P.c1_bar, P.c1, P.y], color=["1"], lorentz=[L.SST],
             couplings={(0, 0): C.small})
V37 = Vertex(name="V37", particles=[P.e_bar, P.e, P.y], color=["1"], lorentz=[L.FFT],
             couplings={(0, 0): C.small})
V38 = Vertex(name="V38", particles=[P.c1_bar, P.c1, P.x], color=["1"], lorentz=[L.SST],
             couplings={(0, 0): C.small})
V39 = Vertex(name="V39", particles=[P.c0_bar, P.c0, P.x], color=["1"], lorentz=[L.SST],
             couplings={(0, 0): C.small})
V40 = Vertex(name="V40", particles=[P.z, P.a, P.x], color=["1"], lorentz=[L.VVT],
             couplings={(0, 0): C.half})

# Custom propagators, beside the standard ones that they must equal.
V41 = Vertex(name="V41", particles=[P.mu_bar, P.ve, P.w_bar], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V42 = Vertex(name="V42", particles=[P.ve_bar, P.mu, P.w], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V43 = Vertex(name="V43", particles=[P.mu_bar, P.ve, P.wc_bar], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V44 = Vertex(name="V44", particles=[P.ve_bar, P.mu, P.wc], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V45 = Vertex(name="V45", particles=[P.mu_bar, P.mu, P.z], color=["1"], lorentz=[L.FFV_left],
             couplings={(0, 0): C.half})
V46 = Vertex(name="V46", particles=[P.mu_bar, P.kl, P.z], color=["1"], lorentz=[L.FFV],
             couplings={(0, 0): C.half})
V47 = Vertex(name="V47", particles=[P.kl_bar, P.mu, P.z], color=["1"], lorentz=[L.FFV],
             couplings={(0, 0): C.half})

# A form factor, an epsilon, a coupling that is no power of G, and one that may occur only once.
V48 = Vertex(name="V48", particles=[P.mu_bar, P.mu, P.s0], color=["1"], lorentz=[L.FFS_soft],
             couplings={(0, 0): C.half})
V49 = Vertex(name="V49", particles=[P.a, P.a, P.s0], color=["1"], lorentz=[L.VVS_odd],
             couplings={(0, 0): C.small})
V50 = Vertex(name="V50", particles=[P.d_bar, P.d, P.s0], color=["Identity(1,2)"], lorentz=[L.FFS],
             couplings={(0, 0): C.running})
V51 = Vertex(name="V51", particles=[P.c0_bar, P.c0, P.s0], color=["1"], lorentz=[L.SSS],
             couplings={(0, 0): C.capped})
