"""A UFO model of real scalars, whose amplitudes can be written down."""

PARTICLES = {"f": (51, 0.0, 0.0), "y": (52, 0.0, 0.0), "s": (53, 100.0, 1.0),
             "x": (54, 1000.0, 10.0), "l": (55, 0.01, 1e-15)}
# Exchange of s and a contact term in f f > y y; the cascade x > l l, l > y y.
VERTICES = {"ffs": (30.0, "QED"), "yys": (20.0, "QED"), "ffyy": (0.01, "NP"), "ffx": (5.0, "QCD"),
            "xll": (100.0, "QCD"), "lyy": (1e-8, "QCD")}


def write(case, name="scalars"):
    """Returns the model's directory."""
    def external(label, value, block, code):
        return (f"{label} = Parameter(name='{label}', nature='external', type='real', "
                f"value={value}, texname='', lhablock='{block}', lhacode=[{code}])\n")

    parameters = ("ZERO = Parameter(name='ZERO', nature='internal', type='real', value='0.0', "
                  "texname='')\n")
    particles, couplings = "import parameters as Param\n", ""
    vertices = "import particles as P\nimport couplings as C\nimport lorentz as L\n"
    for label, (pdg, mass, width) in PARTICLES.items():
        if mass:
            parameters += external(f"M{label}", mass, "MASS", pdg)
            parameters += external(f"W{label}", width, "DECAY", pdg)
        mass_name, width_name = (f"M{label}", f"W{label}") if mass else ("ZERO", "ZERO")
        particles += (f"{label} = Particle(pdg_code={pdg}, name='{label}', antiname='{label}', "
                      f"spin=1, color=1, mass=Param.{mass_name}, width=Param.{width_name}, "
                      "texname='', antitexname='', charge=0)\n")
    for legs, (value, order) in VERTICES.items():
        couplings += (f"{legs} = Coupling(name='{legs}', value='complex(0,1)*{value}', "
                      f"order={{'{order}': 1}})\n")
        vertices += (f"{legs} = Vertex(name='{legs}', particles=[P.{', P.'.join(legs)}], "
                     f"color=['1'], lorentz=[L.S{len(legs)}], couplings={{(0,0): C.{legs}}})\n")
    files = {"parameters": parameters, "particles": particles, "couplings": couplings,
             "vertices": vertices,
             "lorentz": "".join(f"S{n} = Lorentz(name='S{n}', spins={[1] * n}, structure='1')\n"
                                for n in (3, 4)),
             "coupling_orders": "".join(
                 f"{order} = CouplingOrder(name='{order}', expansion_order=99, hierarchy=1)\n"
                 for order in ("QCD", "QED", "NP"))}
    for stem, text in files.items():
        case.write(f"{name}/{stem}.py", text)
    return case.tmp / name
