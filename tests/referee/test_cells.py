"""A right table is never refuted, and a wrong cell never agrees."""

import pytest

import celestsym as cs

model = cs.catalog.three_body()


def statuses(text, values=None):
    """The first letter of each status but "given": agrees, refuted or not checked."""
    return "".join(cell.status[0] for cell in cs.check_table(text, model, values) if cell.status != "given")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mu,L1,mu,L1\n0.01,0.848079,0.1,0.609035", "aa"),
        ("mu,L1,mu,L1\n0.01,0.848079,0.1,0.609035\n0.1,0.609035,,", "aaa"),
        (",L4,L4,L1,L1\nmu,x,y,x,y\n0.01,0.49,0.866,0.848079,0.000", "aaaa"),
        ("mu,L4,,L1,\n,x,y,x,y\n0.01,0.49,0.866,0.848079,0", "aaaa"),
        (r"\multirow{2}{*}{$\mu$} & \multicolumn{2}{c}{$L_{5}$} \\ & $x$ & $y$ \\ 0.01 & 0.49 & -0.866 \\", "aa"),
        ("mu,x,y,x,y\n0.01,0.49,0.866,0.848079,0.000", "nnnn"),
        ("Points,,\nmu,point,x\n0.01,L4,0.49", "a"),
        ("mu,point,λ²,ω²,x^2\n0.01,L4,-0.9280,0.9280,0.2401", "nnn"),
        ("mu,point,|λ|,-x,x',1/x\n0.01,L4,0.9633,-0.49,0.0,2.04", "nnnn"),
        ("mu,point,x\n,,km\n0.01,L4,188356.0", "n"),
        ("mu,point,y,λ\n0.01,L5,±0.866,±0.9633i", "na"),
        ("mu,point,Hill stability,type\n0.01,L1,stable,S", "nn"),
        ("mu,L1\n0.01,0.848079\nmu,L3\n0.01,-1.004167", "annnn"),
        ("mu,L1\n0.01(2),0.85\n0.1,0.609035", "nna"),
        ("mu,point,x,y\n0.01,L1,0.848,0\n0.01,L4,0.490,0", "aaar"),
        ("mu,point,x,y\n0.01,L4,0.490,0.", "ar"),
        ("mu,point,y\n0.01,L4,0\n0.01,L1,0", "na"),
        ("mu,point,x\n0.01,L4,0.48\n0.01,L4,0.50", "rr"),
        ("mu,point,x\n0.01,L7,0.49", "nn"),
        ("mu,point,x\n0.01,L4,~0.49\n0.01,L4,0.4*9\n0.01,L4,0.49", "nna"),
    ],
)
def test_only_what_is_wholly_understood_is_judged(text, expected):
    assert statuses(text) == expected


@pytest.mark.parametrize("values", [None, {"mu": 0.01}])
@pytest.mark.parametrize("heading", ["mu (%)", "μ×10²", "log mu"])
def test_a_parameter_in_another_scale_is_not_taken_plainly(heading, values):
    assert statuses(f"{heading},L1\n0.1,0.931287", values) == "nn"


def test_a_row_that_sets_a_parameter_is_not_skipped():
    assert statuses("point,x,y\nL4,0.49,0.866\nμ = 0.1\nL4,0.40,0.866", {"mu": 0.01}) == "aannnn"
