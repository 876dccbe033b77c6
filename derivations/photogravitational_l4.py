"""Kushvah, Sharma and Ishwar, "First order normalisation in the generalised photogravitational restricted three body
problem with Poynting-Robertson drag"."""

import sympy as sp
from sympy import Rational, atan, sqrt

import celestsym as cs

paper = cs.Derivation("photogravitational_l4")
paper.note(
    "Kushvah, Sharma and Ishwar, First order normalisation in the generalised photogravitational restricted three body "
    "problem with Poynting-Robertson drag. The copy read is machine-read, and has lost some brackets and dots."
)

x, y, xdot, ydot, p_x, p_y = sp.symbols("x y xdot ydot p_x p_y", real=True)
A2, W1, epsilon, a, b, E, F, G, lam = sp.symbols("A2 W1 epsilon a b E F G lambda", real=True)
mu, q1, n, delta, r1, r2, f1, f2, f3 = sp.symbols("mu q1 n delta r1 r2 f1 f2 f3", positive=True)
q, v, half = [x, y], [xdot, ydot], Rational(1, 2)

paper.section("The equations of motion")
distances = {r1: sqrt((x + mu) ** 2 + y**2), r2: sqrt((x + mu - 1) ** 2 + y**2)}
for name, distance in distances.items():
    paper.define(name, distance)
paper.assume(mu <= half)
context = {"where": distances, "given": [mu <= half]}
mean_motion = {n: sqrt(1 + 3 * A2 / 2)}
paper.note(
    r"The mean motion has $n^2 = 1 + 3 A_2 / 2$. Formulas that show $n$ are checked for any $n$, apart from (7)."
)

kinetic = (xdot**2 + ydot**2) / 2 + n * (x * ydot - xdot * y)
gravity = n**2 * (x**2 + y**2) / 2 + (1 - mu) * q1 / r1 + mu / r2 + mu * A2 / (2 * r2**3)
# Poynting–Robertson drag, from the position and the inertial velocity relative to the radiating primary.
position, velocity = sp.Matrix([x + mu, y]), sp.Matrix([xdot - n * y, ydot + n * (x + mu)])
drag = -W1 / r1**2 * (velocity + position * position.dot(v) / r1**2)
real = cs.Lagrangian(kinetic + gravity, q, v, forces=list(drag), **context)
xddot = paper.formula("xddot", real.rhs[2], tag="(1)")
yddot = paper.formula("yddot", real.rhs[3], tag="(2)")

radial = (x + mu) * xdot + y * ydot
printed = n**2 * x - (1 - mu) * q1 * (x + mu) / r1**3 - mu * (x + mu - 1) / r2**3
printed += -3 * mu * A2 * (x + mu - 1) / (2 * r2**5) - W1 / r1**2 * ((x + mu) / r1**2 * radial + xdot - n * y)
paper.check("(1)", printed + 2 * n * ydot, xddot)
printed = n**2 * y - (1 - mu) * q1 * y / r1**3 - mu * y / r2**3 - 3 * mu * A2 * y / (2 * r2**5)
printed -= W1 / r1**2 * (y / r1**2 * radial + ydot + n * (x + mu))
paper.check("(2)", printed - 2 * n * xdot, yddot)

torque, gauge = -n * W1 * atan(y / (x + mu)), W1 * radial / (2 * r1**2)
U = paper.formula("U", gravity + gauge + torque, tag="(3)")
model = cs.Lagrangian(paper.formula("L", kinetic + U, tag="(4)"), q, v, **context)
at_rest = {xdot: 0, ydot: 0}
gradient = sp.Matrix([model.diff(U, s) for s in q])
paper.check("(3), at rest", gradient.subs(at_rest), sp.Matrix([xddot, yddot]).subs(at_rest))
paper.erratum("(3)", gradient[0] + 2 * n * ydot, xddot, by=v, note="In motion, the gradient of $U$ is not the force.")
paper.erratum(
    "(4)",
    model.rhs[2],
    xddot,
    by=v,
    note=r"Lagrange's equations of (4) are not (1) and (2). Its term in the velocities and $W_1$ is the derivative "
    r"of $\frac{1}{2} W_1 \ln r_1$, and exerts no force. The two systems share their equilibria, not their spectra.",
)
paper.check(
    "(4), a total derivative", gauge, sum(model.diff(W1 * sp.log(r1) / 2, s) * w for s, w in zip(q, v, strict=True))
)

printed = (xdot**2 + ydot**2) / 2 - n**2 * (x**2 + y**2) / 2 - (1 - mu) * q1 / r1 - mu / r2 - mu * A2 / (2 * r2**3)
paper.check("(5)", printed + n * W1 * atan(y / (x + mu)), paper.formula("H", model.energy, tag="(5)"))
printed = [xdot - n * y + W1 * (x + mu) / (2 * r1**2), ydot + n * x + W1 * y / (2 * r1**2)]
paper.check("(6)", printed, paper.formula("momenta", model.momenta, tag="(6)"))

paper.section("The triangular point")
x0, y0 = delta**2 / 2 - mu, delta * sqrt(1 - delta**2 / 4)
paper.note(r"With $q_1 = \delta^3$ the point is exact for $A_2 = W_1 = 0$, and a series in those two.")
radiating = model.subs({q1: delta**3, **mean_motion})
exact = radiating.subs({A2: 0, W1: 0}).at({x: x0, y: y0}, given=[delta <= 1])
paper.formula("L4 radiation", [exact.point[s] for s in q], tag="(7)")
l4 = radiating.at({x: x0, y: y0}, given=[delta <= 1], order={A2: 1, W1: 1})
shift = n * W1 * ((1 - mu) * (1 - 5 * A2 / 2) + mu * (1 - A2 / 2) * delta**2 / 2) / (3 * mu * (1 - mu) * y0 * x0)
x_star = x0 * (1 - shift - delta**2 * A2 / (2 * x0))
shift = n * W1 * delta**2 * (2 * mu - 1 - mu * (1 - 3 * A2 / 2) * delta**2 / 2 + 7 * (1 - mu) * A2 / 2)
y_star = y0 * sqrt(1 - shift / (3 * mu * (1 - mu) * y0**3) - delta**2 * (1 - delta**2 / 2) * A2 / y0**2)
for s, printed in zip(q, (x_star, y_star), strict=True):
    series, options = paper.formula(f"L4 {s}", l4.point[s], tag="(7)"), {"where": mean_motion, "given": [delta <= 1]}
    paper.check(f"(7), ${s}_*$ to first order", printed, series, order={(A2, W1): 1}, **options)
    paper.erratum(f"(7), ${s}_*$", printed, series, order={A2: 1, W1: 1}, **options)
example = {mu: Rational(1, 10), delta: sp.cbrt(Rational(9, 10)), A2: 0, W1: 0}
rows = [
    (label, *(part.subs(mean_motion).diff((A2, i), (W1, j)).subs(example).evalf(10) for part in parts))
    for parts in [(l4.point[x], l4.point[y], x_star, y_star)]
    for label, i, j in (("1", 0, 0), ("$A_2$", 1, 0), ("$W_1$", 0, 1), ("$A_2 W_1$", 1, 1))
]
columns = ["coefficient of", "$x_*$", "$y_*$", "$x_*$ printed", "$y_*$ printed"]
paper.table(r"The series at $\mu = 0.1$, $q_1 = 0.9$", rows, columns)

paper.section("The expansion of the Lagrangian")
paper.note(r"From here on $x$ and $y$ are displacements from the point, at which $a = x_* + \mu$ and $b = y_*$.")
c, point = a - 1, {x: a - mu, y: b}
inverses = {f1: 1 / sqrt(a**2 + b**2), f2: 1 / sqrt(c**2 + b**2), f3: 1 / (a**2 + b**2)}
for name, distance, printed in ((f1, r1, sqrt(a**2 + b**2)), (f2, r2, sqrt(c**2 + b**2))):
    note = "In the copy read, the exponent has lost its minus sign."
    paper.erratum(f"after (8), ${cs.latex(name)}$", printed, 1 / distances[distance].subs(point), note=note)
for name, inverse in inverses.items():
    paper.define(name, inverse)
derived = model.taylor(point, 4, where=inverses)


# The brackets of the print are of one shape: a part for each of q1, μ, A2 and W1.
def bracket(radiation, attraction, oblateness, dragging):
    return (1 - mu) * q1 * radiation + mu * attraction + mu * A2 / 2 * oblateness - n * W1 * dragging


# fmt: off
w = a * xdot + b * ydot
L0 = n**2 / 2 * (a**2 + b**2) + bracket(f1, f2, f2**3, atan(b / a))
L1 = (
    n * (a * ydot - xdot * b) + n**2 * (a * x + b * y)
    + x * ((1 + mu) * q1 * (-f1**3 * a) + bracket(0, c * f2**3, -3 * f2**5 * c, -b * f3))
    + y * bracket(-f1**3 * b, -f2**3 * b, -3 * f2**5 * b, -f3 * a)
    + W1 * w * f3
)
L2 = (xdot**2 + ydot**2) / 2 + n * (x * ydot - xdot * y) + n**2 / 2 * (x**2 + y**2) + (
    x**2 * ((1 + mu) * q1 * (3 * f1**2 * a**2 - 1) * f1**3
            + bracket(0, (3 * f2**3 * c**2 - 1) * f2**3, 15 * f2**7 * c**2 - 45 * f2**5, 2 * f3**2 * a * b))
    + 2 * x * y * bracket(6 * f1**5 * a * b, 6 * f2**5 * c * b, 15 * f2**7 * c * b,
                          (2 * f3**2 * b**2 - 2 * f3**2 * a**2) / 2)
    + y**2 * bracket(3 * f1**5 * b**2 - f1**3, 3 * f2**5 * b**2 - f2**3, 15 * f2**7 * b**2 - 45 * f2**5,
                     -2 * f3**2 * a * b)
) / 2 + W1 * (
    (x * xdot + y * ydot) / 2 * f3 - (a**2 * x * xdot + b**2 * y * ydot) * f3**3
    - (x * ydot * a * b + y * xdot * a * b) * f3**2
)
L3 = (
    x**3 * bracket(-15 * f1**7 * a**3 + 9 * f1**5 * a, -15 * f2**7 * c**3 + 9 * f2**5 * c,
                   -105 * f2**9 * c**3 + 45 * c * f2**7, -8 * f3**3 * a**2 * b**2 + 2 * f3**2 * b)
    + 3 * x**2 * y * bracket(-15 * f1**7 * a**2 * b + 3 * f1**5 * b, -15 * f2**7 * c**2 + 3 * f2**5 * b,
                             -105 * f2**9 * c**2 * b + 15 * b * f2**7, (-8 * f3**3 * a * b**2 - 2 * f3**2 * a) / 3)
    + 3 * x * y**2 * bracket(-15 * f1**7 * a * b**2 + 3 * f1**5 * a, (-15 * f2**7 * b**2 + f2**5) * c,
                             -105 * f2**9 * c * b**2 + 15 * c * f2**7,
                             (-8 * f3**3 * b**2 + 16 * f3**3 * a**2 * b + 2 * f3**2 * b) / 3)
    + y**3 * bracket(-15 * f1**7 * b**3 + 9 * f1**5 * b, (-15 * f2**7 * b**2 + 9 * f2**5) * b,
                     -105 * f2**9 * b**3 + 45 * f2**7 * b, 8 * f3**3 * a * b**2 - 2 * f3**2 * a)
) / 6 + W1 * w / 2 * (x**2 * (8 * f3 * a**2 - 2) + 16 * f3 * a * b * x * y + (8 * f3 * b**2 - 2) * y**2) / 2 * f3**2
L4 = (
    x**4 * bracket(105 * f1**9 * a**4 - 90 * f1**7 * a**2 + 9 * f1**5,
                   105 * f2**9 * c**4 - 90 * f2**7 * c**2 + 9 * f2**5,
                   945 * f2**11 * c**2 - 630 * f2**9 * c**2 + 45 * f2**7,
                   48 * f3**4 * a**3 * b - 24 * f3**3 * a * b)
    + 4 * x**3 * y * bracket(105 * f1**9 * a**3 * b - 45 * f1**7 * a * b,
                             105 * f2**9 * c**3 * b - 45 * f2**7 * c * b,
                             945 * f2**11 * c**3 * b - 315 * f2**9 * c * b,
                             (-48 * f3**4 * a**4 + 144 * f3**4 * a**2 * b**2 + 48 * f3**3 * a**2 - 24 * f3**2) / 4)
    + 6 * x**2 * y**2 * bracket(105 * f1**9 * a**2 * b**2 - 12 * f1**5,
                                105 * f2**9 * c**2 * b**2 - 12 * f2**5,
                                945 * f2**11 * c**2 * b**2 - 105 * f2**9 * c**2 * b**2 + 15 * f2**7,
                                (144 * f3**4 * a * b**3 - 144 * f3**4 * a**3 * b - 48 * f3**3 * a * b) / 4)
    + 4 * x * y**3 * bracket(105 * f1**9 * a * b**3 - 45 * f1**7 * a * b,
                             105 * f2**9 * c * b**3 - 45 * f2**7 * c * b,
                             945 * f2**11 * c * b**3 - 315 * f2**9 * c * b,
                             (48 * f3**4 * b**4 - 48 * f3**3 * b**2 - 144 * f3**4 * a**2 * b**2 + 24 * f3**2) / 4)
    + y**4 * bracket(105 * f1**9 * b**4 - 90 * f1**7 * b**2 + 9 * f1**5,
                     105 * f2**9 * b**4 - 90 * f2**7 * b**2 + 9 * f2**5,
                     945 * f2**11 * b**4 - 630 * f2**9 * b**2 + 45 * f2**7,
                     (-48 * f3**4 * a * b**3 + 24 * f3**3 * a * b) / 4)
) / 24 + W1 * w / (2 * 3) * (
    (-48 * f3 * a**2 + 24) * a * x**3 + 3 * (-48 * f3 * a * b + 8) * b * x**2 * y
    + 3 * (-48 * f3 * a + 8) * a * x * y**2 + (-48 * f3 * b**2 + 24) * b**3
) * f3**3
# fmt: on
notes = [
    r"The rotation term has $a$ for $a - \mu$.",
    r"The rotation terms have $a$ for $a - \mu$.",
    r"In the copy read, the last bracket has no dots. It is taken as $(x \dot y + y \dot x) a b$.",
    "In the copy read, $3!$ stands as $L_3$ and one 8 as $s$. The factor $1/3!$ is taken to end before the velocities.",
    "In the copy read, $4!$ stands as $L_4$, and the last term has $b^3$ where $b y^3$ may be meant.",
]
parts = [q1, A2, W1]
paper.note("Wrong terms are listed by monomial and by part: that of $q_1$, of $A_2$, of $W_1$, and the rest.")
for k, (printed, right, note) in enumerate(zip((L0, L1, L2, L3, L4), derived, notes, strict=True)):
    paper.erratum(f"(9), $L_{k}$", printed, paper.formula(f"L{k}", right, tag="(9)"), by=[*q, *v, *parts], note=note)

paper.section("The quadratic Hamiltonian")
paper.note(r"Once the total derivative is dropped from (4), the momenta are $\dot x - n y$ and $\dot y + n x$.")
hamiltonian = cs.Lagrangian(kinetic + gravity + torque, q, v, **context).hamiltonian([p_x, p_y])
H2 = paper.formula("H2", hamiltonian.taylor(point, 2, where=inverses)[2], tag="(10)")
coefficients = {E: H2.coeff(x**2), F: H2.coeff(y**2), G: H2.coeff(x * y)}
form = (p_x**2 + p_y**2) / 2 + n * (y * p_x - x * p_y) + E * x**2 + F * y**2 + G * x * y
paper.check("(10), without the total derivative", form, H2, where=coefficients)
own = model.hamiltonian([p_x, p_y]).taylor(point, 2, where=inverses)[2]
paper.erratum(
    "(10), the terms in the momenta",
    form - form.subs({p_x: 0, p_y: 0}),
    own - own.subs({p_x: 0, p_y: 0}),
    by=[x, y, p_x, p_y],
    note="With the paper's own momenta (6), $H_2$ has further terms in $W_1$, whatever $E$, $F$ and $G$ are.",
)

# fmt: off
printed = {
    E: -((1 - mu) * q1 * (2 * a**2 - b**2) * f1**5 + mu * (2 * c**2 - b**2) * f2**5
         - 15 * mu * A2 / 2 * (2 * c**2 + 3 * b**2) * f2**7 + 2 * n * W1 * f3**2 * a * b) / 2,
    F: -((1 - mu) * q1 * (2 * b**2 - a**2) * f1**5 + mu * (2 * b**2 - c**2) * f2**5
         - 15 * mu * A2 / 2 * 2 * (b**2 + c**2) * f2**7 + 2 * n * W1 * f3**2 * a * b) / 2,
    G: -(6 * (1 - mu) * q1 * f1**5 * a * b + 6 * mu * f2**5 * c * b + 15 * mu * A2 * c * b * f2**7
         - n * W1 * (b**2 - a**2) * f3**2),
}
# fmt: on
unclosed = "In the copy read, a brace is not closed. It is taken to end before the term in $W_1$."
for tag, name, note in (("(11)", E, unclosed), ("(12)", F, unclosed), ("(13)", G, "")):
    paper.erratum(tag, printed[name], paper.formula(str(name), coefficients[name], tag=tag), by=parts, note=note)

paper.section("The frequencies")
origin = cs.Hamiltonian(form, q, [p_x, p_y]).at({x: 0, y: 0})
symplectic = sp.Matrix([[0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, 0, 0], [0, -1, 0, 0]])
printed = [[2 * E, G, lam, -n], [G, 2 * F, n, lam], [-lam, n, 1, 0], [-n, -lam, 0, 1]]
paper.check("(14)", printed, symplectic * (lam * sp.eye(4) - origin.jacobian))
characteristic = paper.formula("characteristic", origin.charpoly(lam), tag="(15)")
constant = 4 * E * F - G**2 + n**4 - 2 * n**2 * (E + F)
paper.check("(15)", lam**4 + 2 * (E + F + n**2) * lam**2 + constant, characteristic)
_, _, B, _, C = characteristic.all_coeffs()
D = paper.formula("D", B**2 - 4 * C)
paper.check("after (15), $D$", 4 * (E + F + n**2) ** 2 - 4 * constant, D)
stable = paper.formula("stable", origin.stability_conditions())
paper.check(
    "after (15), necessary", cs.prove(D > 0, given=[stable]), note="Stability needs $D > 0$, boundary cases aside."
)
paper.erratum(
    "after (15), as a criterion",
    cs.prove(stable, given=[D > 0]),
    note="$D > 0$ is the only condition given. It is not sufficient: both coefficients of (15) must be positive too.",
)
frequencies = paper.formula("frequencies", [sqrt((B + side * sqrt(D)) / 2) for side in (1, -1)])

paper.section("The critical mass")
paper.note(r"For the Lagrangian (4), to first order in $\epsilon = 1 - q_1$, $A_2$ and $W_1$, $D$ vanishes here.")
classical = {x: half - mu, y: sqrt(3) / 2}
perturbed = model.subs({q1: 1 - epsilon, **mean_motion}).at(classical, order={(epsilon, A2, W1): 1})
(critical,) = perturbed.critical(mu)
paper.formula("critical mass", critical)
unperturbed = {epsilon: 0, A2: 0, W1: 0}
row = [part.subs(unperturbed).evalf(10) for part in (critical, *(critical.diff(s) for s in unperturbed))]
paper.table("Its coefficients", [row], ["1", *unperturbed])

paper.section("The two spectra")
rows, values = [], {mu: "0.01", q1: "0.95", A2: "0.01"}
for label, system, strength in (("both", real, "0"), ("(1), (2)", real, "0.0001"), ("(4)", model, "0.0001")):
    found = system.subs(mean_motion).near({x: 0.47, y: 0.85}, {**values, W1: strength}, digits=18)
    upper = sorted((root for root in found.eigenvalues if sp.im(root) > 0), key=sp.im, reverse=True)
    rows.append((label, strength, found.point[x], found.point[y], *upper, found.stability().linear))
    if label == "(1), (2)":
        note = r"With drag, at $\mu = 0.01$, $q_1 = 0.95$, $A_2 = 0.01$, $W_1 = 0.0001$, the point is unstable."
        paper.check("(1), (2), the spectrum", found.verify(nonlinear="unstable"), note=note)
paper.table(
    r"$L_4$ and its eigenvalues, up to conjugation, at $\mu = 0.01$, $q_1 = 0.95$, $A_2 = 0.01$",
    rows,
    ["system", W1, "$x_*$", "$y_*$", r"$\lambda_1$", r"$\lambda_2$", "linearly"],
)
paper.note("The real system is dissipative and its point is unstable, while (4) makes it look neutral.")

paper.define(n, mean_motion[n])
parameters = [mu, q1, A2, W1]
paper.kernel("rhs", real.rhs, real.state, params=parameters)
paper.kernel("EFG", list(coefficients.values()), [a, b], params=parameters)
paper.kernel("frequencies", [frequency.subs(coefficients) for frequency in frequencies], [a, b], params=parameters)
