"""Every figure of every question, as it is saved."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text

from velmix import analyze, ellipsoids, moving_groups, populations
from velmix.plots import DECLARED_FIGURES

from catalogs import turning_disk
from giants import giants
from neighbors import with_groups

pytestmark = pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")
DISK = turning_disk(2500, 300, radial_share=0.5)
QUICK = {"bins": 8, "bootstraps": 5, "progress": False}


@pytest.fixture(scope="module")
def results():
    everything = ["fake", "stars", "velocity_map", "calibration"]
    small = {"max_k": 2, "splits": 2, "calibration_sets": 3, "map_components": 3}
    return [
        analyze(DISK, include=everything, **QUICK, **small),
        ellipsoids(DISK, by="color", bootstraps=5),
        ellipsoids(giants(8000), by={"R": [6, 7, 8, 9], "z": [-1, 0, 1]}, bootstraps=5),
        populations(DISK, by={"color": 3}),
        moving_groups(with_groups(1200, [[0.15, 9, 3, -7], [0.15, -40, -20, -3]])),
    ]


def texts_as_drawn(figure, monkeypatch, path):
    """Each text that saving the figure draws, with its box."""
    drawn, draw = {}, Text.draw

    def watched(text, renderer):
        if isinstance(renderer, RendererAgg) and text.get_visible() and text.get_text().strip():
            drawn[text] = Text.get_window_extent(text, renderer).padded(-1), figure.bbox.frozen()
        return draw(text, renderer)

    figure.lay_out()
    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", watched)
        figure.savefig(path)
    return [(text.get_text(), *boxes) for text, boxes in drawn.items()]


def test_no_two_texts_overlap_and_none_leaves_the_canvas(results, monkeypatch, tmp_path):
    faults, seen = [], set()
    for result in results:
        for name in (name for name in result.figures if name in DECLARED_FIGURES):
            seen.add(name)
            texts = texts_as_drawn(result.figure(name), monkeypatch, tmp_path / "figure.png")
            assert len(texts) > 3
            for text, box, canvas in texts:
                if not (canvas.contains(box.x0, box.y0) and canvas.contains(box.x1, box.y1)):
                    faults.append((name, text))
            faults += [(name, a[0], b[0]) for a, b in combinations(texts, 2) if a[1].overlaps(b[1])]
    assert not faults, str(faults)
    assert seen == set(DECLARED_FIGURES)


def test_a_bin_is_drawn_at_its_median(results):
    table = results[0].tables["parameters_corrected"]
    assert table.color_median.between(table.color_min, table.color_max).all()
    points = results[0].figure("fig3_vertex_deviation").axes[0].containers[0].lines[0]
    np.testing.assert_array_equal(points.get_xdata(), table.color_median[table.in_lsr_fit])


def test_a_style_is_laid_over_ours(tmp_path):
    (style := tmp_path / "mine.mplstyle").write_text("font.size: 14\ntext.color: navy\n")
    result = analyze(DISK, style=style, **QUICK)
    axes = result.figure("fig2_lsr").axes[0]
    assert (axes.yaxis.label.get_fontsize(), axes.lines[0].get_color()) == (14, "navy")
    assert axes.yaxis.label.get_fontfamily() == ["STIXGeneral"]
    style.write_text("font.size: large enough\n")
    with pytest.raises(ValueError, match="cannot use the style file"):
        result.figure("fig2_lsr")
