import pytest
from commands import vi3d
from hypothesis import given
from hypothesis import strategies as st

from vi3d import __version__
from vi3d.cli import COMMANDS
from vi3d.cli.parser import build_parser


def petsc(*texts):
    return build_parser().parse_args(["run", "a.toml", *(f"--petsc={text}" for text in texts)]).petsc


NAMES = st.from_regex(r"[a-z][a-z_0-9]{0,12}", fullmatch=True)
VALUES = st.sampled_from(["", "gmres", "-1", "-1e-3", "0.1,0.2", ":log.txt"])


@given(st.lists(st.tuples(NAMES, VALUES), max_size=5))
def test_petsc_options_read_the_same_in_either_spelling(options):
    assert petsc(" ".join(f"-{name} {value}" for name, value in options)) == options
    assert petsc(*(f"{name}={value}" for name, value in options)) == options


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "choose a command"),
        (["rnu"], "invalid choice"),
        (["run"], "CASE"),
        (["run", "absent.toml"], "absent.toml"),
        (["run", "a.toml", "-n", "0"], "whole number"),
        (["run", "a.toml", "-n", "1000000"], "cores"),
        (["run", "a.toml", "--out", ""], "empty"),
        (["check", "a.toml", "--set", "pressure"], "KEY=VALUE"),
        (["mesh", "a.toml", "--resolution", "nan"], "positive number"),
    ],
)
def test_bad_arguments_exit_2_and_name_the_cause(words, cause, tmp_path):
    assert cause in vi3d(*words, code=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_ranks_that_contradict_the_launcher_are_refused_once():
    assert vi3d("run", "a.toml", "-n", 3, ranks=2, code=2).stderr.count("already started 2 ranks") == 1


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help_loads_no_3d_library(command):
    done = vi3d(*command, "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "usage: vi3d" in done.stdout
    assert "argparse" in loaded
    assert not loaded & {"dolfinx", "gmsh", "mpi4py", "petsc4py", "pyvista"}


def test_version():
    assert vi3d("--version").stdout == f"vi3d {__version__}\n"
