import io
import json
import shutil
import subprocess

import numpy as np
import pytest
import trimesh

import ftcompile
from ftcompile.api.export import export
from ftcompile.errors import InputError
from ftcompile.formats.gltf import PITCH, to_gltf
from ftcompile.formats.pipes import pipe_diagram
from tests.formats import samples
from tests.formats.tools import require

VALIDATE = """
const bytes = new Uint8Array(require('fs').readFileSync(process.argv[1]));
require('gltf-validator').validateBytes(bytes).then((r) => console.log(JSON.stringify(r.issues)));
"""


def meshes(layout):
    data = to_gltf(layout, pipe_diagram(layout, force=True), binary=True)
    return trimesh.load_scene(io.BytesIO(data), file_type="glb", process=False).geometry


def test_x_is_red_z_is_blue_and_y_is_green():
    model = meshes(samples.cnot_and_t())
    strongest = {name: model[name].visual.material.baseColorFactor[:3].argmax() for name in "XYZ"}
    assert strongest == {"X": 0, "Y": 1, "Z": 2}
    assert model["magic"].bounds.mean(axis=0).tolist() == [PITCH * 1, PITCH * 3, PITCH * 2]


def test_an_idle_patch_is_one_upright_pipe_with_outward_walls():
    model = meshes(samples.idle(steps=1000))
    for name, axis in (("Z", 0), ("X", 2)):
        walls = model[name]
        assert len(walls.faces) == 4
        assert walls.bounds[:, 1].tolist() == [0.5, PITCH * 1001 - 0.5]
        assert np.allclose(walls.face_normals[:, axis], 2 * walls.triangles_center[:, axis])


@pytest.mark.parametrize("seed", range(5))
def test_walls_face_outward_and_leave_no_gap_but_at_the_ports(seed):
    layout = samples.crowded(seed)
    diagram = pipe_diagram(layout, force=True)
    walls = [mesh.triangles for name, mesh in meshes(layout).items() if "floor" not in name]
    solid = trimesh.Trimesh(**trimesh.triangles.to_kwargs(np.concatenate(walls)))
    rims = trimesh.grouping.group_rows(solid.edges_sorted, require_count=1)
    assert len(rims) == 4 * (len(diagram.labels) - len(diagram.magic_ports))
    assert solid.is_winding_consistent


def test_an_absurd_size_is_refused_with_the_figure(monkeypatch):
    monkeypatch.setattr("ftcompile.formats.gltf.MAX_BLOCKS", 2)
    with pytest.raises(InputError, match="3 cubes and pipes"):
        meshes(samples.idle())


@pytest.fixture(scope="module")
def validate():
    """Khronos's validator, which node finds through NODE_PATH."""
    remedy = "needs node, and NODE_PATH set to a node_modules that holds gltf-validator"
    node = require(shutil.which("node"), remedy)
    probe = subprocess.run([node, "-e", "require.resolve('gltf-validator')"], capture_output=True)
    require(probe.returncode == 0, remedy)

    def issues(path):
        result = subprocess.run([node, "-e", VALIDATE, path], capture_output=True, check=True)
        return json.loads(result.stdout)

    return issues


LAYOUTS = {
    "gidney": lambda: ftcompile.compile("gidney:n=4"),
    "higher-radix": lambda: ftcompile.compile("higher-radix:n=6,r=2"),
    "crowded": lambda: samples.crowded(1),
    "named": lambda: samples.cnot_and_t(samples.HOSTILE + "é\udc80"),
    "empty": samples.empty,
}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".gltf", ".glb"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_khronos_finds_no_error_and_no_warning(validate, tmp_path, name, suffix):
    export(LAYOUTS[name](), path := tmp_path / f"model{suffix}")
    issues = validate(path)
    assert (issues["numErrors"], issues["numWarnings"]) == (0, 0), issues["messages"]


@pytest.mark.slow
def test_khronos_rejects_a_broken_model(validate, tmp_path):
    export(samples.cnot_and_t(), path := tmp_path / "model.gltf")
    model = json.loads(path.read_text())
    model["accessors"][0]["count"] += 3
    path.write_text(json.dumps(model))
    assert validate(path)["numErrors"] > 0
