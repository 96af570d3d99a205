from object_library import Propagator

unitary = Propagator(
    name="unitary",
    numerator="-Metric(1,2) + P(1,id)*P(2,id)/Mass(id)**2",
    denominator="P('mu',id)*P('mu',id) - Mass(id)**2 + complex(0,1)*Mass(id)*Width(id)",
)
left_handed = Propagator(
    name="left_handed",
    numerator="ProjM(1,-1)*Gamma('mu',-1,2)*P('mu',id)",
    denominator="P('mu',id)*P('mu',id)",
)
