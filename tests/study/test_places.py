import numpy as np
import pytest
from shapely import box

from mrstudio import InputError
from mrstudio.study import habitats, places
from tests.samples import imported


@pytest.fixture
def study(tmp_path):
    return imported(
        tmp_path,
        traps="trap,x,y\nT1,0,0\nT2,50,0\n",
        sites=f'site,wkt\nA,"{box(0, 0, 20, 10)}"\nB,"{box(20, 0, 30, 10)}"\n',
        habitat=f'habitat,wkt\nmatrix,"{box(0, 0, 99, 99)}"\npatch,"{box(0, 0, 20, 10)}"\n',
        effort="trap,site,day\nT2,,1\n,B,1\n",
        captures="individual,day,trap,site\n1,1,T2,\n2,1,,B\n",
    )[0]


def test_renaming_keeps_the_captures_and_effort(study):
    renamed = study.after(places.rename(study, "traps", study["traps"].ids[1], "North"))
    assert renamed["captures"]["trap"] == renamed["effort"]["trap"] == ["North", None]
    with pytest.raises(InputError, match="already a trap called 'T1'"):
        places.rename(study, "traps", study["traps"].ids[1], "T1")


def test_a_new_trap_never_inherits_a_deleted_traps_captures(study):
    left = study.after(places.delete(study, {"traps": study["traps"].ids[1:]}, with_records=False))
    assert len(left["captures"]) == 2
    assert left.after(places.add_traps(left, np.zeros((1, 2))))["traps"]["trap"] == ["T1", "T3"]


def test_merged_sites_pool_their_captures_and_a_split_site_keeps_them(study):
    merged = study.after(places.merge(study, "sites", study["sites"].ids))
    assert (merged["sites"]["site"], merged["captures"]["site"]) == (["A"], [None, "A"])
    parted = merged.after(places.split(merged, {"sites": merged["sites"].ids}, np.array([[5.0, -1], [5, 11]])))
    assert dict(zip(parted["sites"]["site"], places.shapes_of(parted["sites"]), strict=True))[
        "A-2"
    ].area == pytest.approx(50)


def test_sites_are_not_made_twice(study):
    assert not places.sites_from_patches(study, study["habitat"].ids[1:])
    made = study.after(places.sites_around_traps(study, study["traps"].ids, 10))
    assert places.shapes_of(made["sites"])[-1].area == pytest.approx(100 * np.pi)
    assert not places.sites_around_traps(made, study["traps"].ids, 10)


def test_habitat_types_keep_their_colours_when_renamed(study):
    before = habitats.habitat_colours(study)
    renamed = study.after(habitats.rename_habitat_type(study, "patch", "bog"))
    assert habitats.habitat_colours(renamed) == {"bog": before["patch"], "matrix": before["matrix"]}
    with pytest.raises(InputError, match="still 'bog'"):
        habitats.remove_habitat_type(renamed, "bog")


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:2263", "nonsense"])
def test_only_a_system_in_true_metres_can_be_declared(study, system):
    with pytest.raises(InputError):
        places.declare_system(study, system)
