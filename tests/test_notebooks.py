import sympy as sp

import celestsym as cs

x, t, a = sp.symbols("x t a", real=True)


def test_results_show_as_typeset_formulas_and_tables():
    model = cs.Potential(x**4 / 4 - x**2 / 2, [x])
    well = model.at({x: 1})
    expected = [
        (model, r"$$\frac{x^{4}}{4} - \frac{x^{2}}{2}$$"),
        (well, "$$x = 1$$"),
        (well.stability(), "| stable | stable |"),
        (well.normal_form(4), "I_{1}^{2}"),
        (model.equilibria(digits=3), "3 equilibria"),
        (model.solve(), "$-1$"),
        (cs.check(2 * x, x), "Hint: there is an extra factor 2"),
        (cs.Hill(a, t, sp.pi).zones(a, (0.5, 2)), "$-2$ | True |"),
    ]
    for result, text in expected:
        assert text in result._repr_markdown_()
