from xml.etree import ElementTree

import numpy as np
import oracles
import pytest
from matplotlib.figure import Figure

import brauerx as bx


def arrows(picture):
    markers = [line.get_marker() for line in picture.figure.axes[0].lines]
    return markers.count("v"), markers.count("^")


def test_orientation_carries_the_symplectic_sign():
    for pairs in oracles.matchings(list(range(6))):
        diagram = bx.Diagram(oracles.partners(pairs))
        up = oracles.symplectic_sign(pairs, 3) < 0
        assert arrows(diagram.draw("symplectic")) == (2 * diagram.arcs - up, up)
    assert arrows(bx.Diagram([1, 0, 3, 2]).draw()) == (0, 0)


def test_a_drawn_product_has_the_factor_of_the_tensors(rng):
    form = oracles.standard_form("symplectic", 2)

    def tensor(diagram):
        pairs = [pair for pair in enumerate(diagram.partner) if pair[0] < pair[1]]
        return oracles.symplectic_sign(pairs, 4) * oracles.diagram_tensor(pairs, form)

    factors = {"": 1, "q": 2, "q²": 4}
    for _ in range(15):
        a, b = (bx.Diagram(oracles.random_diagram(rng, 4)) for _ in range(2))
        text = a.draw("symplectic", times=b).figure.axes[0].texts[-1].get_text()
        factor = factors[text.lstrip("= −")] * (-1 if "−" in text else 1)
        assert np.allclose(tensor(a) @ tensor(b), factor * tensor(a.compose(b)[0]))


def test_class_sums_show_every_diagram(tmp_path):
    picture = bx.ClassAlgebra(3).draw()
    assert [text.get_text() for text in picture.figure.axes[0].texts].count("+") == 15 - 5
    for drawing in (picture, bx.Diagram([1, 0])):
        assert ElementTree.fromstring(drawing._repr_svg_()).tag.endswith("svg")
    picture.save(tmp_path / "sums.png")
    assert (tmp_path / "sums.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(bx.TooLargeError, match="10395 diagrams"):
        bx.ClassAlgebra(6).draw()


def test_a_curve_plots_itself_until_it_has_settled():
    curve = bx.Orthogonal(2**40).trace_moment([2])
    times, values = curve.plot(ax=Figure().subplots(), color="red").lines[0].get_data()
    assert np.array_equal(values, curve(times))
    assert values[0] == 1
    assert abs(values[-1]) < 0.02


@pytest.mark.parametrize("quantity", [bx.spectral_form_factor, bx.frame_potential])
@pytest.mark.parametrize("size", [1024, 2**40])
def test_a_default_plot_shows_the_plateau(quantity, size):
    curve = quantity(bx.Orthogonal(size), 1)
    axes = curve.plot(ax=Figure().subplots())
    times, values = axes.lines[0].get_data()
    assert axes.get_yscale() == "log"
    assert 0.15 < 1 - times[np.argmax(values < 1.01)] / times[-1] < 0.4


def test_class_sums_come_in_the_order_asked_for():
    texts = bx.ClassAlgebra(4).draw(["S~'", "T"]).figure.axes[0].texts
    assert [text.get_text() for text in texts if ":" in text.get_text()] == [
        "S~': nsns",
        "T: ns|pp",
    ]


def test_arrowheads_keep_clear_of_other_edges():
    for partner in bx.diagrams(4):
        lines = bx.Diagram(partner).draw("symplectic").figure.axes[0].lines
        edges = [line.get_xydata() for line in lines if line.get_marker() == "None"]
        for head in (line.get_xydata() for line in lines if line.get_marker() in ("v", "^")):
            own, nearest, *_ = sorted(np.linalg.norm(edge - head, axis=1).min() for edge in edges)
            assert own == 0
            assert nearest > 0.3
