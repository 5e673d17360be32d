import io
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from matplotlib.font_manager import FontProperties, findfont
from PIL import Image

from direct import group_job
from sleepevoked import files
from sleepevoked.jobs.job import Files
from sleepevoked.plotting import shortcuts
from sleepevoked.plotting.parallel import Saving
from sleepevoked.plotting.plate import Plate, save_plates
from sleepevoked.plotting.saving import save
from sleepevoked.plotting.style import grid, legend

ENDINGS = (".png", ".svg", ".pdf")


def drawn(title="Ωж"):
    figure, [[left, right]] = grid(1, 2)
    left.plot([0, 1e7], [3e8, 1e8])
    left.set(title=title, xlabel="Time (s)", ylabel="Power\n(µV²)")
    figure.colorbar(right.imshow(np.eye(3)), label="Time (s)")
    legend(figure, {"W": "red"})
    return figure


@pytest.mark.parametrize("steps_aside", [False, True])
def test_a_figure_is_the_one_that_matplotlib_saves_by_itself(tmp_path, monkeypatch, steps_aside):
    if steps_aside:
        monkeypatch.setattr(shortcuts, "_WRITTEN_FOR", (0, 0))
        monkeypatch.setattr(shortcuts, "_replaced", None)
    save(drawn(), [tmp_path / f"ours{ending}" for ending in ENDINGS])
    plain = drawn()
    plain.draw_without_rendering()  # with an image, the layout gets a second pass
    plain.savefig(tmp_path / "plain.png")
    plain.set_layout_engine(None)
    plain.savefig(tmp_path / "plain.svg")
    ours, theirs = (np.asarray(Image.open(tmp_path / f"{name}.png")) for name in ("ours", "plain"))
    np.testing.assert_array_equal(ours, theirs)

    def texts(name):
        pattern = r'<text[^>]*?(?: x="|translate\()([\d.]+)(?:" y="| )([\d.]+)[^>]*>([^<]*)'
        return np.array(re.findall(pattern, (tmp_path / name).read_text(encoding="utf-8")))

    ours, theirs = texts("ours.svg"), texts("plain.svg")
    assert ours[:, 2].tolist() == theirs[:, 2].tolist() and {"1e8", "(µV²)"} < set(ours[:, 2])
    np.testing.assert_allclose(ours[:, :2].astype(float), theirs[:, :2].astype(float), atol=1)


def test_a_pdf_embeds_the_outline_of_every_character(tmp_path):
    save(drawn(), [tmp_path / "a.png", tmp_path / "a.pdf"])
    pdf = (tmp_path / "a.pdf").read_bytes()
    whole, embedded = TTFont(findfont(FontProperties())), []

    def outline(font, name):
        return list(font["glyf"][name].getCoordinates(font["glyf"])[0])

    for stream in re.findall(rb"/Length1 .*?stream\n(.*?)endstream", pdf, re.S):
        font = TTFont(io.BytesIO(zlib.decompress(stream)))
        font.setGlyphOrder([str(n) for n in range(font["maxp"].numGlyphs)])
        embedded += [outline(font, name) for name in font.getGlyphOrder()]
    assert all(outline(whole, whole.getBestCmap()[ord(c)]) in embedded for c in "ΩжµT²")
    assert len(embedded) < 400


def test_forks_write_the_same_bytes_and_their_errors_reach_the_job(tmp_path):
    def saved(threads):
        saving = Saving(threads)
        for name in "abc":
            saving.add(drawn(name), [tmp_path / f"{threads}/{name}{end}" for end in ENDINGS])
        saving.finish()
        paths = sorted((tmp_path / str(threads)).iterdir())
        assert len(paths) == 9 and set(paths) <= set(files.written)
        return saving, [path.read_bytes() for path in paths]

    saving, forked = saved(2)
    assert forked == saved(1)[1]
    with pytest.raises(FileExistsError):
        saving.add(grid(1, 1)[0], [tmp_path / "1/a.png/b.png"])
        saving.finish()


def test_figures_that_rest_on_automatic_scoring_say_so_inside_the_file(tmp_path):
    job = group_job(tmp_path, {"figures": {"formats": ["svg"]}}, ["01", "02"], ["W"])
    scoring = job.folder.group("scoring")
    job = replace(
        job, input=Files(scoring=[scoring]), output=Files(captions=[job.folder.figure_list("x")])
    )
    scoring.parent.mkdir()
    scoring.write_text("participant_id\tautomatic\nsub-01\tTrue\nsub-02\tFalse\n")

    def marked(job):
        names = ("all", "sub-01", "sub-02")
        save_plates(job, (Plate(name, "", "", grid(1, 1)[0], "stats") for name in names))
        texts = (job.folder.figure(f"x_{n}", ".svg").read_text(encoding="utf-8") for n in names)
        return ["scored automatically" in text for text in texts]

    assert marked(job) == [True, True, False]
    assert marked(replace(job, input=Files(scoring=[]))) == [False] * 3
