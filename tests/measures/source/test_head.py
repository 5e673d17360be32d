"""The grid, the head's surfaces and the forward model."""

import json

import mne
import numpy as np
import pytest

from freesurfer import write_subject
from sleepevoked.errors import InputError
from sleepevoked.io.mne_hooks import standard_montage
from sleepevoked.io.positions import as_digitised, read_positions
from sleepevoked.jobs.job import Job
from sleepevoked.measures.source import anatomy, forward, sensors
from sleepevoked.measures.source.files import anatomy_files
from sleepevoked.measures.source.grid import grey_matter, regions_at
from sleepevoked.measures.source.surfaces import cast, icosphere, unit
from sleepevoked.simulation.head import CHANNEL_SETS
from studies import CAP, named, write_rows


@pytest.fixture(scope="module")
def grid():
    return grey_matter()


def test_the_grid_has_the_voxels_that_the_methods_state_and_no_cerebellum(grid):
    assert len(grid.mni_mm) == 6120
    assert {"Hippocampus_L", "Calcarine_R", "Frontal_Sup_L"} <= set(grid.regions)
    assert not any(region.startswith(("Cereb", "Vermis", "Thal")) for region in grid.regions)


def test_regions_lie_where_anatomy_has_them(grid):
    landmarks = np.array([(-38, -22, 60), (12, -85, 4), (-26, -20, -16)])
    assert regions_at(landmarks).tolist() == ["Precentral_L", "Calcarine_R", "Hippocampus_L"]
    assert np.median(grid.mni_mm[grid.within("occipital"), 1]) < -60
    assert np.median(grid.mni_mm[grid.within("frontal"), 1]) > 25


def test_an_image_holds_each_value_at_its_mni_position(grid):
    image = grid.image(grid.mni_mm @ [1, 100, 10_000] + 0.5)
    voxels = np.argwhere(image.get_fdata())
    at_mm = voxels @ image.affine[:3, :3].T + image.affine[:3, 3]
    assert len(voxels) == len(grid.mni_mm)
    np.testing.assert_allclose(image.get_fdata()[tuple(voxels.T)], at_mm @ [1, 100, 10_000] + 0.5)


def test_rays_meet_a_sphere_at_its_radius():
    directions = unit(np.random.default_rng(0).normal(size=(300, 3)))
    hits = cast(icosphere(3), np.zeros(3), directions)
    np.testing.assert_allclose(hits.distance, 1, atol=0.005)


def test_the_template_skull_holds_the_grey_matter(grid):
    head = anatomy.template()
    points = anatomy.moved(grid.mni_mm / 1e3, np.linalg.inv(anatomy.MNI305_TO_MNI152))
    assert (anatomy.depth(points, head.surface(0), head.centre) > 0).mean() > 0.995


def test_a_montage_read_from_the_solved_scalp_equals_mnes_own_solution(coarse, cap):
    template, head = coarse
    directions = head.place(cap(CAP)).directions
    on_scalp = (
        head.centre + cast(head.scalp, head.centre, directions).distance[:, None] * directions
    )
    points = anatomy.moved(head.grid.mni_mm / 1e3, np.linalg.inv(anatomy.MNI305_TO_MNI152))
    deep = anatomy.depth(points, template.surface(0), head.centre) > 0.006
    info = mne.create_info(list(CAP), 1.0, "eeg")
    sites = dict(zip(CAP, on_scalp, strict=True))
    info.set_montage(mne.channels.make_dig_montage(sites, coord_frame="head"))
    model = (forward.source_space(points[deep]), forward.boundary_elements(template))
    direct = mne.make_forward_solution(info, None, *model, meg=False)["sol"]["data"]
    direct = direct.reshape(len(CAP), -1, 3)
    ours = head.lead_field(directions)[:, deep]
    assert np.linalg.norm(ours - direct) < 1e-3 * np.linalg.norm(direct)


def test_a_dipole_outside_the_skull_gets_no_field(coarse):
    template, head = coarse
    with pytest.raises(ValueError, match="1 dipoles lie outside the inner skull"):
        forward._on_scalp(template, np.array([head.centre + 0.01, head.scalp.vertices[0]]))


def test_a_cap_of_another_size_and_place_lands_on_the_same_spots(coarse, cap):
    usual = coarse[1].place(cap(CHANNEL_SETS["dense"]))
    other = coarse[1].place(0.9 * cap(CHANNEL_SETS["dense"]) + [0.005, -0.01, 0.012])
    assert np.median(usual.misfit_mm) < 3
    np.testing.assert_allclose(other.directions, usual.directions, atol=0.01)


def test_whole_caps_cover_the_head_and_half_a_cap_does_not(coarse, cap):
    def gap_mm(*arguments):
        return sensors.largest_gap_mm(coarse[1], coarse[1].place(cap(*arguments)).directions)

    whole = [gap_mm(CAP), gap_mm(None, "GSN-HydroCel-257"), gap_mm(None, "biosemi128")]
    assert max(whole) < sensors.MAX_GAP_MM < gap_mm(CHANNEL_SETS["dense"][26:])


def test_a_smaller_freesurfer_head_has_the_template_field_scaled_by_physics(tmp_path, coarse, cap):
    own = anatomy.individual(write_subject(tmp_path / "sub-01", scale=0.92), 2)
    heads = forward.solve(own, coarse[1].grid), coarse[1]
    small, usual = (np.diff(h.lead_field(h.place(cap(CAP)).directions), axis=0) for h in heads)
    ratios = np.linalg.norm(small, axis=(0, 2)) / np.linalg.norm(usual, axis=(0, 2))
    assert np.median(ratios) == pytest.approx(0.92**-2, rel=0.03)
    assert np.corrcoef(small.ravel(), usual.ravel())[0, 1] > 0.99


def test_a_wrong_registration_is_refused_instead_of_losing_voxels(tmp_path, grid):
    own = anatomy.individual(write_subject(tmp_path / "sub-01", registered=False), 2)
    with pytest.raises(InputError, match=r"\d\d% of the grey matter falls outside"):
        forward.solve(own, grid)


@pytest.mark.parametrize("name", ["bem/outer_skull.surf", "mri/transforms/talairach.xfm"])
def test_a_damaged_or_missing_freesurfer_file_gets_a_message(tmp_path, name):
    folder = write_subject(tmp_path / "sub-01")
    (folder / name).write_text("nonsense")
    with pytest.raises(InputError, match="cannot be read"):
        anatomy.individual(folder)
    (folder / name).unlink()
    with pytest.raises(InputError, match=f"{name}: there is no such file"):
        anatomy.individual(folder)


def test_a_coregistration_places_the_electrodes_and_nothing_refits_them(tmp_path, coarse, cap):
    folder = write_subject(tmp_path / "sub-01", scale=1, shift_mm=(0, 0, 0))
    turned = mne.transforms.rotation(z=0.3) @ coarse[1].from_head
    trans = mne.Transform("head", "mri", turned)
    trans.save(folder / "bem/sub-01-trans.fif")
    mne.transforms.invert_transform(trans).save(tmp_path / "sub-01-trans.fif")
    trans.save(tmp_path / "sub-010-trans.fif")
    job = Job(folder=None, root=tmp_path, settings={"source": {"freesurfer": "."}})
    assert [path.name for path in anatomy_files(job, "sub-01")[5:]] == ["sub-01-trans.fif"] * 2
    head = forward.solve(anatomy.individual(folder, 2), coarse[1].grid)
    head = forward.Head.from_arrays({name: np.asarray(a) for name, a in head.arrays().items()})
    expected = unit(mne.transforms.apply_trans(trans, cap(CAP)) - head.centre)
    np.testing.assert_allclose(head.place(cap(CAP)).directions, expected, atol=1e-5)
    assert head.coregistration == "sub-01-trans.fif"


def test_an_unusable_or_ambiguous_coregistration_gets_a_message(tmp_path):
    (folder := tmp_path / "sub-01").mkdir()
    mne.Transform("head", "mri").save(folder / "a-trans.fif")
    other = folder / "b-trans.fif"
    for trans, said in (
        (mne.Transform("head", "mri", mne.transforms.translation(z=0.01)), "differ: .*b-trans"),
        (mne.Transform("meg", "head"), "no transform between the head and the MRI"),
        (None, "cannot be read"),
    ):
        trans.save(other, overwrite=True) if trans else other.write_text("nonsense")
        with pytest.raises(InputError, match=said):
            anatomy.coregistration(folder)


@pytest.mark.parametrize("frame", ["CapTrak", "landmarks", "unknown"])
def test_digitised_electrodes_return_to_the_head_frame_that_mne_gives_them(tmp_path, frame):
    standard = standard_montage("colin27_1005").get_positions()
    sites = np.array([standard["ch_pos"][name] for name in CAP])
    sites = mne.transforms.apply_trans(mne.transforms.rotation(x=0.1), sites)  # a cap worn askew
    marks = {name: standard[name] for name in ("nasion", "lpa", "rpa")}
    own = mne.channels.make_dig_montage(dict(zip(CAP, sites, strict=True)), **marks)
    expected = np.array([*mne.channels.transform_to_head(own).get_positions()["ch_pos"].values()])
    described, table = {"EEGCoordinateSystem": frame}, expected
    if frame == "landmarks":
        digitiser = mne.transforms.rotation(0.4, 1, 2) @ mne.transforms.translation(0.3, 0, 0.1)
        table, marks = (
            1e3 * anatomy.moved(np.array(p), digitiser) for p in (sites, [*marks.values()])
        )
        described["AnatomicalLandmarkCoordinates"] = dict(
            zip(("NAS", "LPA", "RPA"), marks.tolist(), strict=True)
        )
    recording = named(tmp_path)
    rows = [(name, *xyz) for name, xyz in zip(CAP, table, strict=True)]
    write_rows(recording.path.with_name("sub-01_electrodes.tsv"), "name x y z", rows)
    recording.path.with_name("sub-01_coordsystem.json").write_text(json.dumps(described))
    aligned = read_positions(recording, CAP, None).xyz
    assert np.abs(aligned - expected).max() > 0.005
    if frame == "unknown":
        with pytest.raises(InputError, match="landmarks are unknown"):
            as_digitised(recording, CAP, aligned)
    else:
        np.testing.assert_allclose(as_digitised(recording, CAP, aligned), expected, atol=1e-6)
