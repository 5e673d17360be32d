"""The group's mean maps and contrasts, as rows and NIfTI images."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sleepevoked.files import atomic
from sleepevoked.measures.source.grid import ROIS, Grid
from sleepevoked.measures.source.inverse import UNITS
from sleepevoked.measures.source.maps import Contrast, Maps, peaks
from sleepevoked.measures.source.settings import SourceSettings
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.maxt import MaxT, max_t

WHOLE_BRAIN = "whole brain"
Row = dict[str, Any]


@dataclass
class Group:
    """Adds rows to `tables`. A condition of None stands for the mean over several."""

    participants: list[str]
    states: list[str]
    pools: dict[str | None, list[str]]  # the conditions that each name stands for
    settings: SourceSettings
    stats: StatsSettings
    folder: Path  # of the images
    maps: Maps
    grid: Grid
    tables: dict[str, list[Row]]
    _stems: set[str] = field(default_factory=set)

    def write_means(self, condition: str | None) -> None:
        for state in self.states:
            for period in self.maps.periods:
                terms = [(1.0, state, period)]
                if own := self.maps.combined("current_density", terms, self.pools[condition]):
                    about: Row = {"state": state, "condition": condition, "period": period}
                    about |= {"n": len(own), "unit": self._unit("current_density")}
                    mean = np.mean(list(own.values()), axis=0)
                    self._write(about, self._stem(period, state, condition), {"mean": mean})

    def test(self, contrast: Contrast, condition: str | None) -> None:
        own = self.maps.combined(contrast.measure, contrast.terms, self.pools[condition])
        about: Row = {"contrast": contrast.name, "state": contrast.state, "condition": condition}
        about |= {"n": len(own), "unit": self._unit(contrast.measure)}
        row = about | contrast._asdict() | {"search": WHOLE_BRAIN}
        row["left_out"] = ", ".join(p for p in self.participants if p not in own) or None
        differences, tests = np.array(list(own.values())), {}
        if len(own) < 2:
            who = "only one participant has" if own else "no participant has"
            self.tables["source_contrasts"].append(row | {"reason": f"{who} both maps"})
        else:
            regions = {WHOLE_BRAIN: np.ones(len(self.grid.mni_mm), dtype=bool)}
            regions |= {roi: self.grid.within(roi) for roi in ROIS}
            permutations = self.settings.permutations
            found = max_t(differences, list(regions.values()), permutations, self.stats.seed)
            tests = dict(zip(regions, found, strict=True))
        if not own:
            return
        mean = differences.mean(axis=0)
        self.tables["source_contrasts"] += (
            row | {"search": search} | self._strongest(test, mean) for search, test in tests.items()
        )
        self.tables["source_peaks"] += (about | peak for peak in self._peaks(mean, tests))
        images = {"difference": mean} | ({"t": tests[WHOLE_BRAIN].t} if tests else {})
        for search, test in tests.items():
            images["p" if search == WHOLE_BRAIN else f"p_{search}"] = test.p_adjusted
        self._write(about, self._stem(contrast.name, contrast.state, condition), images)

    def _strongest(self, test: MaxT, mean: np.ndarray) -> Row:
        """The voxel of the region's largest |t|, which decides its test."""
        voxel = int(np.where(np.isnan(test.p_adjusted), -1, np.abs(test.t)).argmax())
        significant = test.p_adjusted < self.stats.alpha
        regions = {
            f"region_{name}": self.grid.regions[np.where(own, sign * mean, -np.inf).argmax()]
            for name, sign in (("higher", 1), ("lower", -1))
            if (own := significant & (sign * test.t > 0)).any()
        }
        return (
            self._where(voxel)
            | regions
            | {
                "t": test.t[voxel],
                "p_adjusted": test.p_adjusted[voxel],
                "difference": mean[voxel],
                "threshold": test.threshold(self.stats.alpha),
                "n_higher": int((significant & (test.t > 0)).sum()),
                "n_lower": int((significant & (test.t < 0)).sum()),
                "permutations": len(test.null) - (not test.exact),
                "exact": test.exact,
            }
        )

    def _peaks(self, mean: np.ndarray, tests: dict[str, MaxT]) -> Iterator[Row]:
        """The strongest, and those that are significant in the whole brain or in their region."""
        for rank, voxel in enumerate(peaks(self.grid, mean)):
            p = {
                s: test.p_adjusted[voxel] for s, test in tests.items() if test.p_adjusted[voxel] > 0
            }
            roi = next((search for search in p if search != WHOLE_BRAIN), None)
            if rank == 0 or min(p.values(), default=1) < self.stats.alpha:
                yield self._where(voxel) | {
                    "difference": mean[voxel],
                    "t": tests[WHOLE_BRAIN].t[voxel] if tests else None,
                    "p_adjusted": p.get(WHOLE_BRAIN),
                    "roi": roi,
                    "p_roi": p.get(roi or ""),
                }

    def _where(self, voxel: int) -> Row:
        xyz = dict(zip("xyz", self.grid.mni_mm[voxel], strict=True))
        return xyz | {"region": self.grid.regions[voxel]}

    def _write(self, about: Row, stem: str, images: dict[str, np.ndarray]) -> None:
        for kind, values in images.items():
            path, is_p = self.folder / f"{stem}_{kind}.nii.gz", kind[0] == "p"
            with atomic(path) as scratch:
                self.grid.image(np.nan_to_num(values, nan=is_p), float(is_p)).to_filename(scratch)
            unit = about["unit"] if kind in ("mean", "difference") else None
            file = f"{path.parent.name}/{path.name}"
            self.tables["source_maps"].append(about | {"kind": kind, "unit": unit, "file": file})

    def _stem(self, *names: str | None) -> str:
        """Users' names, made safe for a file and distinct even where letter case is not."""
        words = (re.sub(r"[^A-Za-z0-9.]+", "-", name).strip("-.")[:40] for name in names if name)
        stem = "_".join(words)
        while stem.lower() in self._stems:
            stem += "+"
        self._stems.add(stem.lower())
        return stem

    def _unit(self, measure: str) -> str:
        unit = UNITS[self.settings.method]
        return f"({unit})²" if measure == "response_power" else unit
