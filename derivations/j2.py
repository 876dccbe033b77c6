"""Mioc and Stavinschi (2000), "Stability of the relative equilibria in the generalized J2 problem"."""

import sympy as sp
from sympy import Eq, Ne, Rational, cos, sin, sqrt

import celestsym as cs

paper = cs.Derivation("j2")
paper.note("Mioc and Stavinschi (2000), Stability of the relative equilibria in the generalized $J_2$ problem.")

r, rho = sp.symbols("r rho", positive=True)
theta, z, p_r, p_theta, p_z = sp.symbols("theta z p_r p_theta p_z", real=True)
q1, q2, q3, p1, p2, p3 = sp.symbols("q1 q2 q3 p1 p2 p3", real=True)
alpha, epsilon, J, J3, J4, L, lam = sp.symbols("alpha epsilon J J3 J4 L lambda", real=True)
U = sp.Function("U")


def cartesian(perturbation):
    """The Hamiltonian (2), for a perturbation that is a function of the distances from the axis and the equator."""
    H = (p1**2 + p2**2 + p3**2) / 2 - alpha / sqrt(q1**2 + q2**2 + q3**2) - perturbation(sqrt(q1**2 + q2**2), q3)
    return cs.Hamiltonian(H, q=[q1, q2, q3], p=[p1, p2, p3])


def cylindrical(perturbation):
    change = {q1: r * cos(theta), q2: r * sin(theta), q3: z}
    return cartesian(perturbation).transform(change, q=[r, theta, z], p=[p_r, p_theta, p_z])


def zonal(*coefficients):
    """The series (6), with J_2, J_3, … as given, to any degree."""

    def series(r, z):
        distance = sqrt(r**2 + z**2)
        return sum(c * sp.legendre(n, z / distance) / distance ** (n + 1) for n, c in enumerate(coefficients, 2))

    return series


paper.section("The amended potential")
paper.define(rho, sqrt(r**2 + z**2))
general = cylindrical(lambda r, z: epsilon * U(r, z))
momenta = paper.formula("momenta", [general.substitution[p] for p in (p1, p2, p3)], tag="(3)")
printed = [p_r * cos(theta) - p_theta / r * sin(theta), p_r * sin(theta) + p_theta / r * cos(theta), p_z]
paper.check("(3)", printed, momenta)
paper.check("(3), canonical", general.canonical, note="The change keeps the symplectic form.")

H = paper.formula("H", general.energy, tag="(4)")
paper.check("(4)", (p_r**2 + p_z**2 + p_theta**2 / r**2) / 2 - alpha / rho - epsilon * U(r, z), H)
U_L = paper.formula("U_L", general.reduce(theta, momentum=L).potential, tag="(5)")
paper.check("(5)", L**2 / (2 * r**2) - alpha / rho - epsilon * U(r, z), U_L)
paper.formula("zonal", zonal(J, J3, J4)(r, z), tag="(6)")

model = cylindrical(zonal(J)).reduce(theta, momentum=L)
V = paper.formula("V", model.potential, tag="(7)")
paper.check("(7)", L**2 / (2 * r**2) - alpha / rho - J / (2 * rho**3) * (3 * z**2 / rho**2 - 1), V)

paper.section("Relative equilibria")
printed = [
    p_r,
    p_z,
    L**2 / r**3 - alpha * r / rho**3 + 3 * J * r * (r**2 - 4 * z**2) / (2 * rho**7),
    -alpha * z / rho**3 + 3 * J * z * (3 * r**2 - 2 * z**2) / (2 * rho**7),
]
paper.check("(8)", printed, paper.formula("rhs", model.rhs, tag="(8)"))
V_r, V_z = model.diff(V, r), model.diff(V, z)

at_rest = [Eq(V_r, 0), Eq(V_z, 0)]
paper.erratum(
    "Proposition 3.1",
    cs.prove(Eq(z, 0), given=[*at_rest, Ne(J, 0), alpha > 0]),
    note="The claim: off the equator only the force-free field has equilibria. The proof assumes $L = 0$. "
    "The orbits that it misses are derived below.",
)
paper.check(
    "Proposition 3.1, L = 0",
    cs.prove(Eq(z, 0) | (Eq(alpha, 0) & Eq(J, 0)), given=[*at_rest, Eq(L, 0)]),
    note="The claim holds for $L = 0$ and $r > 0$.",
)

equatorial = paper.formula("equatorial", sp.expand(r**4 * V_r.subs(z, 0)), tag="(9)")
paper.check("(9)", alpha * r**2 - L**2 * r - 3 * J / 2, equatorial)

outer, inner = ((L**2 + side * sqrt(L**4 + 6 * alpha * J)) / (2 * alpha) for side in (1, -1))
cases = {
    "(i)": ([alpha > 0, J > 0], [outer]),
    "(ii)": ([alpha > 0, Eq(J, 0), Ne(L, 0)], [L**2 / alpha]),
    "(iii)": ([alpha > 0, J < 0, Eq(L**2, sqrt(-6 * alpha * J))], [L**2 / (2 * alpha)]),
    "(iv)": ([alpha > 0, J < 0, sqrt(-6 * alpha * J) < L**2], [inner, outer]),
    "(v)": ([Eq(alpha, 0), J < 0, Ne(L, 0)], [-3 * J / (2 * L**2)]),
    "(vi)": ([alpha < 0, J < 0], [inner]),
}
solutions = model.solve(given=[Eq(z, 0)])
paper.table("The roots of (9)", [(e.point[r], e.exists_if) for e in solutions], [r, "exists if"])
for case, (conditions, radii) in cases.items():
    listed = sp.Or(*(Eq(r, radius) for radius in radii))
    claim = sp.Equivalent(Eq(equatorial, 0), listed) & sp.And(*(radius > 0 for radius in radii))
    note = f"For ${cs.latex(conditions)}$ the equatorial orbits are exactly ${cs.latex(listed)}$."
    paper.check(f"Proposition 3.3 {case}", cs.prove(claim, given=conditions), note=note)
for case, others in (("(ii)", [alpha > 0, Eq(J, 0)]), ("(v)", [Eq(alpha, 0), J < 0])):
    has_root = sp.Or(*(solution.exists_if for solution in solutions if not solution.point[r].has(r)))
    note = r"The case is stated for all real $L$. It needs $L \neq 0$."
    paper.erratum(f"Proposition 3.3 {case}, any L", cs.prove(has_root, given=others), note=note)
force_free = [Eq(alpha, 0), Eq(J, 0), Eq(L, 0)]
some_case = sp.Or(*(sp.And(*conditions) for conditions, _ in cases.values()), sp.And(*force_free))
paper.check("Proposition 3.3, no other", cs.prove(some_case, given=[Eq(equatorial, 0)]), note="The six cases are all.")

paper.section("Stability")
orbit = model.at({z: 0, alpha: L**2 / r + 3 * J / (2 * r**2)})
paper.formula("hessian", orbit.hessian, tag="(10)")
V_zz = paper.formula("V_zz", orbit.hessian[1, 1])
D1, D2 = (paper.formula(name, minor, tag="(11)") for name, minor in zip(("D1", "D2"), orbit.minors, strict=True))
paper.check("(12), D1", (L**2 * r + 3 * J) / r**5, D1, note="The copy read has $r_k$ for $r_e$.")
paper.erratum("(12), D2", (L**2 * r - 3 * J) / r**5, D2, note="(11) defines $D_2$ as the determinant.")

characteristic = paper.formula("characteristic", orbit.characteristic(lam), tag="(13)")
D_r, D_z = D1 / 2, V_zz / 2
paper.check("(13)", lam**4 + 2 * (D_r + D_z) * lam**2 + 4 * D_r * D_z, characteristic)
paper.check("(14)", D2 / D1, 2 * D_z, note="It holds with the determinant of (11), not with the printed (12).")
paper.formula("stable", orbit.stability_conditions())


def circle(case, *more, which=-1):
    conditions, radii = cases[case]
    return model.at({r: radii[which], z: 0}, given=[*conditions, *more])


threshold = sqrt(2 * alpha * J)
above, boundary, below = (circle("(i)", relation(L**2, threshold)) for relation in (sp.Gt, Eq, sp.Lt))
stable = {"(i), above the threshold": above, "(ii)": circle("(ii)"), "(iv), outer": circle("(iv)")}
unstable = {
    "(i), below the threshold": below,
    "(i), at the threshold": boundary,
    "(iii)": circle("(iii)"),
    "(iv), inner": circle("(iv)", which=0),
    "(v)": circle("(v)"),
    "(vi)": circle("(vi)"),
}
paper.note(f"In case (i) the threshold is ${cs.latex(Eq(L**2, threshold))}$.")
for case, point in stable.items():
    paper.check(f"Theorem 4.1 {case}", point.verify(nonlinear="stable"), note="Nonlinearly stable.")
for case, point in unstable.items():
    paper.check(f"Theorem 4.2 {case}", point.verify(linear="unstable"), note="Linearly unstable.")
free = model.at({alpha: 0, J: 0, L: 0})
paper.check("Remark 4.3", free.verify(linear="unstable"), note="Rest in the force-free field is linearly unstable.")
verdicts = {case: point.stability() for case, point in (stable | unstable).items()}
rows = [(case, verdict.linear, verdict.nonlinear, verdict.reason) for case, verdict in verdicts.items()]
paper.table("Stability of the equatorial orbits", rows, ["case", "linear", "nonlinear", "reason"])

paper.section("The conclusions")
paper.erratum(
    "Section 5, case (i)",
    boundary.verify(nonlinear="unstable"),
    note=r"The orbit is called unstable for $L^2 \le \sqrt{2 \alpha J}$. That is right for $L^2 < \sqrt{2 \alpha J}$.",
)
paper.erratum(
    "Section 5, two families",
    cs.prove(inner < outer, given=cases["(iii)"][0]),
    note=r"Two families are stated for $L^2 = \sqrt{-6 \alpha J}$. They exist for $L^2 > \sqrt{-6 \alpha J}$.",
)

harmonics = cylindrical(zonal(J, J3, J4)).reduce(theta, momentum=L)
U_15 = paper.formula("U_L harmonics", harmonics.potential, tag="(15)")
paper.check("(15)", V - J3 / rho**4 * sp.legendre(3, z / rho) - J4 / rho**5 * sp.legendre(4, z / rho), U_15)
paper.erratum(
    "Theorem 5.1",
    0,
    harmonics.diff(U_15, z).subs(z, 0),
    note=r"The proof keeps $z = 0$, where $\partial U_L / \partial z$ should vanish. An odd harmonic moves the orbit "
    "off the equator. What is true: a non-degenerate minimum persists, moved, under harmonics that are small enough.",
)
large = {alpha: 1, L: 1, J: 0, J3: 0, J4: Rational(1, 10)}
paper.check(
    "Theorem 5.1, a large harmonic",
    cs.prove(Ne(harmonics.diff(U_15, r).subs({z: 0, **large}), 0)),
    note=r"For $\alpha = L = 1$, $J = 0$ and $J_4 = 0.1$ no equatorial orbit is left of the stable one of case (ii).",
)
moved = harmonics.near({r: 1.44, z: 0}, {alpha: 1, J: -0.001, J3: 0.0001, J4: 0, L: 1.2}, digits=18)
paper.table(
    r"The orbit for $\alpha = 1$, $J = -0.001$, $J_3 = 0.0001$, $L = 1.2$",
    [(moved.point[r], moved.point[z], moved.stability().nonlinear)],
    [r, z, "stability"],
)

paper.section("The orbits off the equator")
family = {
    alpha: 3 * J * (3 * r**2 - 2 * z**2) / (2 * (r**2 + z**2) ** 2),
    L: sqrt(3 * J * r**4 / sqrt(r**2 + z**2) ** 5),
}
off = [Eq(alpha, family[alpha]), Eq(L**2, family[L] ** 2)]
paper.formula("off equator", off)
paper.check(
    "off the equator", cs.prove(sp.Equivalent(sp.And(*at_rest), sp.And(*off)), given=[Ne(z, 0)]), note="These are all."
)
tilted = model.at(family, given=[J > 0, Ne(z, 0)])
paper.formula("off equator determinant", tilted.minors[1])
paper.formula("off equator stable", tilted.stability_conditions())
paper.check("pitchfork", threshold.subs(alpha, family[alpha].subs(z, 0)), (family[L] ** 2).subs(z, 0), given=[J > 0],
            note=r"For $\alpha > 0$ they leave the equator at the threshold of case (i).")  # fmt: skip
fold = Rational(7, 15) * (r**2 + z**2)
for relation, word in ((sp.Lt, "stable"), (sp.Gt, "unstable")):
    part = model.at(family, given=[J > 0, Ne(z, 0), relation(z**2, fold)])
    note = f"They are {word} for ${cs.latex(relation(z**2 / rho**2, Rational(7, 15)))}$."
    paper.check(f"off the equator, {word}", part.verify(nonlinear=word), note=note)
paper.check(
    "fold",
    cs.prove(Eq(L**2, Rational(64, 75) * sqrt(alpha * J)), given=[*off, J > 0, Eq(z**2, fold)]),
    note=r"The two kinds meet in a fold at $L^2 = \frac{64}{75} \sqrt{\alpha J}$.",
)
pole = cartesian(zonal(J)).at({q1: 0, q2: 0, J: -alpha * q3**2 / 3}, given=[Ne(alpha, 0)])
note = r"For $L = 0$ and $\alpha J < 0$ there are rest points on the axis, at $z^2 = -3J/\alpha$. They are unstable."
paper.check("on the axis", pole.verify(nonlinear="unstable"), note=note)

rows = []
for values, guess in [((1, 1, 1), (2, 0)), ((1, 1, 1), (1.3, 0.8)), ((1, 1, 1), (0.4, 0.45)),
                      ((1, -1, 2), (0.4, 0)), ((1, -1, 2), (3.5, 0)), ((0, 1, 1), (0.3, 0.37))]:  # fmt: skip
    point = model.near(dict(zip((r, z), guess, strict=True)), dict(zip((alpha, J, L), values, strict=True)), digits=15)
    rows.append((*values, point.point[r], point.point[z], *point.minors, point.stability().nonlinear))
paper.table(r"Certified equilibria with $z \ge 0$", rows, [alpha, J, L, r, z, "$D_1$", "$D_2$", "stability"])

hessian = sp.Matrix([[model.diff(V, a, b) for b in (r, z)] for a in (r, z)])
determinant = hessian[0, 0] * hessian[1, 1] - hessian[0, 1] ** 2
kernels = {"potential": V, "gradient": [V_r, V_z], "hessian": hessian, "D1": hessian[0, 0], "D2": determinant}
for name, outputs in kernels.items():
    paper.kernel(name, outputs, [r, z], params=[alpha, J, L])
paper.kernel("rhs", model.rhs, model.state, params=[alpha, J, L])
