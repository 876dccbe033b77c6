"""Barbosu and Oproiu, "Stability of equilibrium points in the photogravitational two-body problem"."""

import sympy as sp
from sympy import Eq, sqrt

import celestsym as cs

paper = cs.Derivation("popovici")
paper.note("Barbosu and Oproiu, Stability of equilibrium points in the photogravitational two-body problem.")

r, c = sp.symbols("r c", positive=True)
theta, A, R, k, l, H, epsilon, lam = sp.symbols("theta A R k l H varepsilon lambda", real=True)
dr, dtheta = sp.symbols("rdot thetadot", real=True)
x, y, x0, y0, xi, eta = sp.symbols("x y x0 y0 xi eta", real=True)

paper.section("The equations of motion")
force = paper.formula("F", -A / r**2 + R / r**2 - R * dr / (c * r**2), tag="(1)")
paper.check("(2), (3)", -k / r**2 * (1 + epsilon * dr), force, where={k: A - R, epsilon: R / (c * k)})
paper.check("(4), (5)", -(k + l * dr) / r**2, force, where={k: A - R, l: R / c})

kinetic = (dr**2 + r**2 * dtheta**2) / 2
polar = cs.Lagrangian(kinetic, q=[r, theta], v=[dr, dtheta], forces=[force, 0]).subs({A: k + l * c, R: l * c})
ddr, ddtheta = paper.formula("accelerations", [rate.expand() for rate in polar.rhs[2:]], tag="(6)")
paper.check("(6), radial", -(k + l * dr) / r**2, ddr - r * dtheta**2)
paper.check("(6), transverse", -2 * dr * dtheta, r * ddtheta)

change = paper.formula("change", {x: k / (r**3 * dtheta**2), y: dr / (r * dtheta)}, tag="(7)")
motion = cs.Flow(dict(zip(polar.state, polar.rhs, strict=True)))
reduced = motion.transform(change, dt=1 / dtheta, integrals={H: r**2 * dtheta})
paper.note(r"$H = r^2 \dot\theta$ is proved constant. With it, and with $\theta$ for time, the equations close:")
paper.formula("reduced", [rate.expand() for rate in reduced.rhs])
P, Q = paper.formula("field", reduced.subs({l: epsilon * H}).rhs, tag="(8)")
model = cs.Flow({x: P, y: Q})
paper.check("(8)", [x * y, 1 - x - epsilon * y + y**2], [P, Q])
paper.erratum(
    "(3) and (8)",
    R / (c * k),
    l / H,
    where={l: R / c},
    note=r"The paper writes $\varepsilon$ for both. All that follows (8) means $l/H$, which has the sign of $H$.",
)

paper.section("The equilibria")
solutions = model.solve()
paper.table("The solutions of (9)", [(e.point[x], e.point[y], e.exists_if) for e in solutions], [x, y, "exists if"])
at_rest = Eq(P, 0) & Eq(Q, 0)
lower, upper = ((epsilon + side * sqrt(epsilon**2 - 4)) / 2 for side in (-1, 1))


def only(*points):
    """The claim that the equilibria are these, and no others."""
    return sp.Equivalent(at_rest, sp.Or(*(Eq(x, a) & Eq(y, b) for a, b in points)))


note = r"For $\varepsilon^2 \ge 4$ they are exactly $(1, 0)$ and $(0, (\varepsilon \pm \sqrt{\varepsilon^2 - 4})/2)$."
paper.check("(10)", cs.prove(only((1, 0), (0, lower), (0, upper)), given=[epsilon**2 >= 4]), note=note)
paper.erratum(
    "case a)",
    cs.prove(only((0, 1), (0, lower), (0, upper)), given=[epsilon > 2]),
    note=r"For $\varepsilon > 2$ the first point is listed as $(0, 1)$. It is $(1, 0)$.",
)
note = r"For $\varepsilon = 2$ they are $(1, 0)$ and $(0, 1)$."
paper.check("case b)", cs.prove(only((1, 0), (0, 1)), given=[Eq(epsilon, 2)]), note=note)
paper.erratum(
    "case c)",
    cs.prove(only((1, 0)), given=[epsilon < 2]),
    note=r"$(1, 0)$ is called the only point for $\varepsilon < 2$. The others return for $\varepsilon \le -2$.",
)
note = r"For $|\varepsilon| < 2$ the only point is $(1, 0)$."
paper.check("case c), corrected", cs.prove(only((1, 0)), given=[epsilon**2 < 4]), note=note)

paper.section("The linearised flow")
jacobian = sp.Matrix([[model.diff(f, s) for s in (x, y)] for f in (P, Q)])
linear = paper.formula("jacobian", jacobian.subs({x: x0, y: y0}), tag="(12)")
paper.check("(12)", sp.Matrix([[y0, x0], [-1, 2 * y0 - epsilon]]), linear)
origin = cs.Flow(dict(zip((xi, eta), linear * sp.Matrix([xi, eta]), strict=True))).at({xi: 0, eta: 0})
characteristic = paper.formula("characteristic", origin.characteristic(lam), tag="(15)")
paper.check("(14)", lam**2 - linear.trace() * lam + linear.det(), characteristic)
paper.check("(15)", lam**2 - (3 * y0 - epsilon) * lam + 2 * y0**2 - epsilon * y0 + x0, characteristic)


def with_roots(first, second):
    """The monic polynomial with these roots. Comparing it ignores their order."""
    return (lam - first) * (lam - second)


def with_pair(mean, square):
    return with_roots((mean + sqrt(square)) / 2, (mean - sqrt(square)) / 2)


paper.formula("eigenvalues", origin.eigenvalues, tag="(16)")
paper.note("Each printed pair of eigenvalues is checked as the polynomial that has them for roots.")
paper.check("(16)", with_pair(3 * y0 - epsilon, (y0 - epsilon) ** 2 - 4 * x0), characteristic)
paper.check("(17)", with_roots(2 * y0 - epsilon, y0), characteristic.subs(x0, 0))
paper.formula("eigenvalues on the y axis", list(linear.subs(x0, 0).diagonal()), tag="(17)")
paper.formula("eigenvalues on the x axis", [value.subs(y0, 0) for value in origin.eigenvalues], tag="(18)")
on_axis = characteristic.subs(y0, 0)
note = r"The root is of $\varepsilon^2 - 4 x_0$, not of $\varepsilon - 4 x_0$."
paper.erratum("(18)", with_pair(-epsilon, epsilon - 4 * x0), on_axis, note=note)
paper.check("(18), corrected", with_pair(-epsilon, epsilon**2 - 4 * x0), on_axis)

paper.section("Stability")
paper.note(r"The independent variable is $\theta$. For $H < 0$ it runs against time, and attraction becomes repulsion.")
circle, below, above = {x: 1, y: 0}, {x: 0, y: lower}, {x: 0, y: upper}
paper.formula("stable", model.at(circle).stability_conditions())
paper.erratum(
    "Conclusion 1",
    model.at(circle, given=[epsilon < 2]).verify(nonlinear="asymptotically stable"),
    note=r"$(1, 0)$ is called asymptotically stable for all $\varepsilon < 2$. That needs $\varepsilon > 0$. "
    r"At $\varepsilon = 0$, the Kepler problem, it is a centre.",
)
for tag, point, condition, word in [
    ("Conclusion 1, corrected", circle, (epsilon > 0) & (epsilon < 2), "asymptotically stable"),
    ("Conclusion 2", circle, Eq(epsilon, 2), "asymptotically stable"),
    ("Conclusion 2", {x: 0, y: 1}, Eq(epsilon, 2), "unstable"),
    ("Conclusion 3", circle, epsilon > 2, "asymptotically stable"),
    ("Conclusion 3", below, epsilon > 2, "unstable"),
    ("Conclusion 3", above, epsilon > 2, "unstable"),
    ("The missing case", below, epsilon < -2, "asymptotically stable"),
]:
    note = f"For ${cs.latex(condition)}$, $({point[x]}, {cs.latex(point[y])})$ is {word}."
    paper.check(tag, model.at(point, given=[condition]).verify(nonlinear=word), note=note)
saddle_node = cs.check(with_roots(0, 1), model.at({x: 0, y: 1, epsilon: 2}).charpoly(lam))
paper.check("The saddle-node", saddle_node, note=r"At $\varepsilon = 2$, $(0, 1)$ has the eigenvalues 0 and 1.")

rows = []
for condition, points in [
    (epsilon < -2, [circle, below, above]),
    (Eq(epsilon, -2), [circle, {x: 0, y: -1}]),
    ((epsilon > -2) & (epsilon < 0), [circle]),
    (Eq(epsilon, 0), [circle]),
    ((epsilon > 0) & (epsilon < 2), [circle]),
    (Eq(epsilon, 2), [circle, {x: 0, y: 1}]),
    (epsilon > 2, [circle, below, above]),
]:
    for point in points:
        found = (
            model.subs({epsilon: condition.rhs}).at(point) if isinstance(condition, Eq) else model.at(point, condition)
        )
        rows.append((condition, point[x], point[y], found.kind, found.stability().nonlinear))
paper.table(r"Every equilibrium, for all real $\varepsilon$", rows, ["case", x, y, "kind", "stability"])

paper.section("Phase portraits")
for number, value in enumerate((1, 2, 3), 1):
    paper.note(rf"Figure {number}: $\varepsilon = {value}$.")
    case = model.subs({epsilon: value})
    paper.figure(f"figure{number}", cs.plot.phase_portrait(case, {x: (-1, 3), y: (-1.5, 3.5)}, equilibria=case.solve()))
paper.note(r"The equilibria for $-4 \le \varepsilon \le 4$.")
paper.figure("branches", cs.plot.bifurcations(model.continuation(epsilon, (-4, 4), box={x: (-1, 2), y: (-5, 5)}), y))

paper.kernel("field", sp.Array([P, Q]), [x, y], params=[epsilon])
paper.kernel("jacobian", jacobian, [x, y], params=[epsilon])
