"""The formulas of Tan and Brouwer, with their misprints corrected (docs/misprints.md).

`s` is the paper's ±: +1 for the orthogonal group and −1 for the symplectic one.
"""

import sympy

q, t, s = sympy.symbols("q t s")
SIGN = {"orthogonal": 1, "symplectic": -1}

ORDER = {
    2: ["I", "S", "X"],
    3: ["I", "S", "X", "S'", "X'"],
    4: ["I", "S", "X", "S~", "X~", "S~'", "T", "S'", "T'", "S''", "X'", "X''"],
}

M = {
    2: ["s - q, 1, -1", "0, 0, 0", "-1, s, s - q"],
    3: [
        "-3*(q - s)/2, 1, -1, 0, 0",
        "0, -(q - s)/2, 0, 0, 0",
        "-3, s, -3*(q - s)/2, s, -3",
        "0, 0, 0, -(q - s)/2, 0",
        "0, 0, -2, 1, -3*(q - s)/2",
    ],
    4: [
        "s*2 - 2*q, 1, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0",
        "0, s - q, 0, 2, 0, 0, -s, 0, 0, 0, 0, 0",
        "-6, s, s*2 - 2*q, 0, -2, 0, s, 0, s, 0, -3, 0",
        "0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0",
        "0, 0, -1, 0, s*2 - 2*q, 0, 1, 1, 0, 0, 0, -2",
        "0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0",
        "0, -s, 0, 2, 0, 0, s - q, 0, 0, 0, 0, 0",
        "0, 0, 0, 4, 0, 0, 0, -q, 0, 0, 0, 0",
        "0, 0, 0, 0, 0, 4, 0, 0, s - q, -s, 0, 0",
        "0, 0, 0, 0, 0, 4, 0, 0, -s, s - q, 0, 0",
        "0, 0, -4, 0, 0, 0, 0, 0, 1, 1, s*2 - 2*q, -4",
        "0, 0, 0, 0, -4, 0, 0, s, 0, s, -3, s*2 - 2*q",
    ],
}

U2 = {
    "I": "exp(-(q - s)*t)*(exp(t) + exp(-t))/2",
    "S": "exp(-(q - s)*t)*(exp((q - s)*t) - exp(-s*t))/q",
    "X": "-exp(-(q - s)*t)*(exp(t) - exp(-t))/2",
}

# U3 and U4 are orthogonal; the symplectic ones follow by duality, which flips these classes.
DUAL_FLIPS = {3: ["S", "X", "S'"], 4: ["S", "X", "T", "S'", "T'", "S''", "X''"]}

U3 = {
    name: f"exp(-3*(q - 1)*t/2)*({bracket})/6"
    for name, bracket in {
        "I": "exp(-3*t) + 4 + exp(3*t)",
        "S": "-2*(exp(-3*t)/(q + 2) + 2/(q - 1) - 3*(q + 1)*exp((q - 1)*t)/((q + 2)*(q - 1)))",
        "S'": "2*(-exp(-3*t)/(q + 2) + 1/(q - 1) - 3*exp((q - 1)*t)/((q + 2)*(q - 1)))",
        "X": "exp(-3*t) - exp(3*t)",
        "X'": "exp(-3*t) - 2 + exp(3*t)",
    }.items()
}

U4 = {
    "I": ("(exp(-2*(2 + q)*t))/24*(1 + 9*exp(4*t) + 4*exp(6*t) + 9*exp(8*t) + exp(12*t))"),
    "S": (
        "(exp(-2*(2 + q)*t))/(12*(-2 + q)*q*(2 + q)*(4 + q))*(6*exp(6*t + q*t)*q**2*(4 + q) - "
        "q*(-4 + q**2) - 2*exp(6*t)*q*(8 + 6*q + q**2) - 3*exp(8*t)*q*(8 + 6*q + q**2) - "
        "6*exp(4*t)*(-8 - 6*q + 3*q**2 + q**3) + 6*exp(4*t + q*t)*(-8 + 4*q**2 + q**3))"
    ),
    "X": "-(exp(-2*(2 + q)*t))/24*(-1 - 3*exp(4*t) + 3*exp(8*t) + exp(12*t))",
    "S~": (
        "(exp(-2*(2 + q)*t))/(3*(-2 + q)*(-1 + q)*q*(2 + q)*(4 + q))*(-6*exp(4*t + q*t)*(-1 + "
        "q)*(2 + q)**2 + q*(2 - 3*q + q**2) + 2*exp(6*t)*q*(8 + 6*q + q**2) + 3*exp(2*(2 + "
        "q)*t)*(-8 - 6*q + 3*q**2 + q**3))"
    ),
    "X~": ("(exp(-2*(2 + q)*t))/24*(-1 + exp(2*t))**2*(1 + 2*exp(2*t) + 2*exp(6*t) + exp(8*t))"),
    "S~'": (
        "(exp(-2*(2 + q)*t))/(3*(-2 + q)*(-1 + q)*q*(2 + q)*(4 + q))*(q*(2 - 3*q + q**2) + "
        "12*exp(4*t + q*t)*(-2 + q + q**2) - 3*exp(2*(2 + q)*t)*(-8 + 2*q + q**2) - "
        "exp(6*t)*q*(8 + 6*q + q**2))"
    ),
    "T": (
        "(exp(-2*(2 + q)*t))/(12*(-2 + q)*q*(2 + q)*(4 + q))*(-q*(-4 + q**2) - 6*exp(6*t + "
        "q*t)*q**2*(4 + q) - 6*exp(4*t)*(-8 + 2*q + q**2) - 2*exp(6*t)*q*(8 + 6*q + q**2) + "
        "3*exp(8*t)*q*(8 + 6*q + q**2) + 6*exp(4*t + q*t)*(-8 + 4*q**2 + q**3))"
    ),
    "S'": (
        "(exp(-2*(2 + q)*t))/(12*(-2 + q)*q*(4 + q))*(24*exp(4*t + q*t) - (-2 + q)*q - "
        "2*exp(6*t)*q*(4 + q) + 3*exp(4*t)*(-8 + 2*q + q**2))"
    ),
    "T'": (
        "(exp(-2*(2 + q)*t))/(24*(-2 + q)*(2 + q)*(4 + q))*(8 - 2*q**2 - 12*exp(4*t + q*t)*(2 + "
        "q) - 12*exp(6*t + q*t)*(4 + q) - 3*exp(4*t)*(-8 + 2*q + q**2) + 2*exp(6*t)*(8 + 6*q + "
        "q**2) + 3*exp(8*t)*(8 + 6*q + q**2))"
    ),
    "S''": (
        "(exp(-2*(2 + q)*t))/(24*(-2 + q)*(2 + q)*(4 + q))*(8 - 2*q**2 - 12*exp(4*t + q*t)*(2 + "
        "q) + 12*exp(6*t + q*t)*(4 + q) + 3*exp(4*t)*(-8 + 2*q + q**2) + 2*exp(6*t)*(8 + 6*q + "
        "q**2) - 3*exp(8*t)*(8 + 6*q + q**2))"
    ),
    "X'": "(exp(-2*(2 + q)*t))/24*(-1 + exp(6*t))**2",
    "X''": "-(exp(-2*(2 + q)*t))/24*(-1 + exp(4*t))**3",
}

TRACE_MOMENTS = {
    (1,): "exp(-1/2*(q - s)*t)",
    (1, 1): (
        "(exp(-(q - s)*t))/2*(2/q**2*exp((q - s)*t) + (q - s)/q*exp(s*t) + ((q - s)*(q + "
        "s*2))/q**2*exp(-s*t))"
    ),
    (2,): (
        "(exp(-(q - s)*t))/2*((s*2)/q*exp((q - s)*t) + ((q - s)*(2 + s*q))/q*exp(-s*t) - s*(q - "
        "s)*exp(s*t))"
    ),
    (1, 1, 1): (
        "(exp(-3/2*(q - s)*t))/3*((2*(q**2 - 4))/q**2 + 9/q**2*exp((q - s)*t) + (q**2 + s*3*q - "
        "4)/(2*q**2)*exp(-s*3*t) + (q**2 - s*3*q + 2)/(2*q**2)*exp(s*3*t))"
    ),
    (1, 2): (
        "(exp(-3/2*(q - s)*t))/3*((s*3)/q*exp((q - s)*t) + s*(q**2 + s*3*q - "
        "4)/(2*q)*exp(-s*3*t) - s*(q**2 - s*3*q + 2)/(2*q)*exp(s*3*t))"
    ),
    (3,): (
        "(exp(-3/2*(q - s)*t))/3*(4 - q**2 + (q**2 + s*3*q - 4)/2*exp(-s*3*t) + (q**2 - s*3*q + "
        "2)/2*exp(s*3*t))"
    ),
    (1, 1, 1, 1): (
        "3/q**4 + 1/(24*q**4)*exp(-2*(s*2 + q)*t)*(72*exp((q + s*6)*t)*(-s + q)*q + 72*exp((q + "
        "s*4)*t)*(-2 + s*q + q**2) + 4*exp(s*6*t)*q*(-s*6 - 7*q + q**3) + exp(s*12*t)*q*(-s*6 + "
        "11*q - s*6*q**2 + q**3) + 9*exp(s*8*t)*q*(s*6 - 5*q - s*2*q**2 + q**3) + q*(-s*6 - q + "
        "s*6*q**2 + q**3) + 9*exp(s*4*t)*(8 - s*2*q - 9*q**2 + s*2*q**3 + q**4))"
    ),
    (1, 1, 2): (
        "s/q**3 - s/(24*q**3)*exp(-2*(s*2 + q)*t)*(-1 + s*q)*(-24*exp((q + s*4)*t)*(2 + s*q) + "
        "exp(s*12*t)*q*(s*6 - 5*q + s*q**2) + 3*exp(s*8*t)*q*(-s*6 - q + s*q**2) - q*(s*6 + 7*q "
        "+ s*q**2) - 3*exp(s*4*t)*(-8 - s*6*q + 3*q**2 + s*q**3))"
    ),
    (2, 2): (
        "3/q**2 + 1/(24*q**2)*exp(-2*(s*2 + q)*t)*(-24*exp((q + s*6)*t)*(-s + q)*q + 24*exp((q "
        "+ s*4)*t)*(-2 + s*q + q**2) + 4*exp(s*6*t)*q*(-s*6 - 7*q + q**3) + exp(s*12*t)*q*(-s*6 "
        "+ 11*q - s*6*q**2 + q**3) - 3*exp(s*8*t)*q*(s*6 - 5*q - s*2*q**2 + q**3) - "
        "3*exp(s*4*t)*(8 - s*2*q - 9*q**2 + s*2*q**3 + q**4) + q*(-s*6 - q + s*6*q**2 + q**3))"
    ),
    (1, 3): (
        "s/(24*q)*exp(-2*(s*2 + q)*t)*(-6 - s*q + 6*q**2 + s*q**3 - 2*exp(s*6*t)*(-6 - s*7*q + "
        "s*q**3) + exp(s*12*t)*(-6 + s*11*q - 6*q**2 + s*q**3))"
    ),
    (4,): (
        "s/q - s/(24*q)*exp(-2*(s*2 + q)*t)*(-1 + s*q)*(exp(s*12*t)*q*(s*6 - 5*q + s*q**2) - "
        "3*exp(s*8*t)*q*(-s*6 - q + s*q**2) - q*(s*6 + 7*q + s*q**2) + 3*exp(s*4*t)*(-8 - s*6*q "
        "+ 3*q**2 + s*q**3))"
    ),
}

RULES = {
    2: """
S × S = q S
S × X = ± S
X × X = I
""",
    3: """
S × S = q S ± S'
S × X = ± (S + S')
S × S' = q S' ± (2S + S')
S × X' = S'
X × X = 3I + 3X'
X × S' = ± (2S + 2S')
X × X' = 2X
S' × S' = 2q S + q S' ± (2S + 3S')
S' × X' = 2S + S'
X' × X' = 2I + X'
""",
    4: """
S × S = q S + 2S~ ± T'
S × X = ± (S + T' + T)
S × S~ = 2q S~ ± 2S~'
S × X~ = T + S'
S × S~' = 2q S~' ± (2S~' + 4S~)
S × T = q T + 2S~ ± S''
S × S' = q S' + 4S~ ± (T' + S'')
S × T' = q T' + 4S~' ± (4S + 2S' + T' + S'')
S × S'' = q S'' + 4S~' ± (4T + 2S' + T' + S'')
S × X' = T' + S''
S × X'' = ± (S' + S'')
X × X = 6I + 2X~ + 3X'
X × S~ = ± (2S~ + 2S~')
X × X~ = X + 2X''
X × S~' = ± (4S~' + 4S~)
X × T = ± (T + S + S'')
X × S' = ± (2S' + T' + S'')
X × T' = ± (2S'' + 4S + 2S' + 2T')
X × S'' = ± (2S'' + 4T + 2S' + 2T')
X × X' = 4X + 4X''
X × X'' = 4X~ + 3X'
S~ × S~ = q^2 S~ ± q S~'
S~ × X~ = 3S~
S~ × S~' = q^2 S~' ± (2q S~ + q S~')
S~ × T = 2q S~ ± 2S~'
S~ × S' = 4q S~ ± 4S~'
S~ × T' = 4q S~' ± (4S~' + 8S~)
S~ × S'' = 4q S~' ± (4S~' + 8S~)
S~ × X' = 4S~'
S~ × X'' = ± (2S~ + 2S~')
X~ × X~ = 3I + 2X~
X~ × S~' = 3S~'
X~ × T = S' + S
X~ × S' = 2S + 2T + S'
X~ × T' = T' + 2S''
X~ × S'' = 2T' + S''
X~ × X' = 3X'
X~ × X'' = 2X + X''
S~' × S~' = q^2 S~' + 2q^2 S~ ± (2q S~ + 3q S~')
S~' × T = 2q S~' ± (2S~' + 4S~)
S~' × S' = 4q S~' ± (8S~ + 4S~')
S~' × T' = 8q S~ + 4q S~' ± (8S~ + 12S~')
S~' × S'' = 8q S~ + 4q S~' ± (8S~ + 12S~')
S~' × X' = 8S~ + 4S~'
S~' × X'' = ± (4S~ + 4S~')
T × T = q S + 2S~ ± T'
T × S' = q S' + 4S~ ± (T' + S'')
T × T' = q S'' + 4S~' ± (4T + 2S' + S'' + T')
T × S'' = q T' + 4S~' ± (4S + 2S' + S'' + T')
T × X' = T' + S''
T × X'' = ± (S' + T')
S' × S' = 2q S + 8S~ + 2q T ± (2T' + 2S'')
S' × T' = q T' + q S'' + 8S~' ± (4S + 4T + 4S' + 2T' + 2S'')
S' × S'' = q T' + q S'' + 8S~' ± (4S + 4T + 4S' + 2T' + 2S'')
S' × X' = 2T' + 2S''
S' × X'' = ± (2S + 2T + T' + S'')
T' × T' = 4q S + 16S~ + 2q S' + q T' + q S'' + 8S~' ± (4S + 4T + 4S' + 8T' + 4S'')
T' × S'' = 4q T + 16S~ + 2q S' + q T' + q S'' + 8S~' ± (4S + 4T + 4S' + 4T' + 8S'')
T' × X' = 4S + 4T + 4S' + 2T' + 2S''
T' × X'' = ± (4T + 2S' + 2T' + 2S'')
S'' × S'' = 4q S + 16S~ + 2q S' + q T' + q S'' + 8S~' ± (4S + 4T + 4S' + 8T' + 4S'')
S'' × X' = 4S + 4T + 4S' + 2T' + 2S''
S'' × X'' = ± (4S + 2S' + 2T' + 2S'')
X' × X' = 8I + 8X~ + 4X'
X' × X'' = 4X + 4X''
X'' × X'' = 6I + 2X~ + 3X'
""",
}


def formula(text, group):
    return sympy.sympify(text).subs(s, SIGN[group])


def generator(k, group):
    return sympy.Matrix([[formula(entry, group) for entry in row.split(",")] for row in M[k]])


def coefficient(k, name, group):
    expression = formula({2: U2, 3: U3, 4: U4}[k][name], group)
    if group == "orthogonal" or k == 2:
        return expression
    dual = expression.subs({q: -q, t: -t}, simultaneous=True)
    return -dual if name in DUAL_FLIPS[k] else dual


def identical(curve, expression):
    """As rational functions of q, q1, exp(t/2) and exp(qt/2), where q2 is q − q1."""
    x, y = sympy.symbols("x y", positive=True)

    def power(exponent):
        rate = sympy.Poly(2 * exponent / t, q)
        return x ** rate.coeff_monomial(1) * y ** rate.coeff_monomial(q)

    q1, q2 = sympy.symbols("q1 q2")
    difference = (curve.to_sympy() - expression).subs(q2, q - q1).replace(sympy.exp, power)
    return sympy.QQ.frac_field(q, q1, x, y).from_sympy(difference) == 0
