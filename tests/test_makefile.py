"""How `make` sets up an environment, with stand-ins for Python and pip that note what they are asked."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

CHECKOUT = Path(__file__).parents[1]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
FIRST_INSTALL = "pip install --quiet -c constraints.txt -e .[dev]"
PYTHON = """#!/bin/sh
[ "$1" = -m ] || {{ echo {version}; exit; }}
for venv; do :; done
venv="$(pwd -P)/$venv"
echo "venv {version}" >> asked
mkdir -p "$venv/bin"
for program in pip python pytest; do
  cat > "$venv/bin/$program" <<END
#!/bin/sh
case \\$1 in
  --version) echo "pip 23.2.1 from $venv/lib/python{version}/site-packages/pip (python {version})" ;;
  -m) test -e "$venv/spare_pip" && mv "$venv/spare_pip" "$venv/bin/pip" ;;
  show) test -e "$venv/\\$3" ;;
  *) echo "$program \\$*" >> asked; test ! -e offline ;;
esac
END
  chmod +x "$venv/bin/$program"
done
"""

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Runs make in a copy of the project, and gives what was asked of the stand-ins. python3 is 3.11."""
    for name, version in {"python3": "3.11", **{f"python3.{n}": f"3.{n}" for n in range(10, 15)}}.items():
        (tmp_path / name).write_text(PYTHON.format(version=version))
        (tmp_path / name).chmod(0o755)
    (tmp_path / "my project").mkdir()
    monkeypatch.chdir(tmp_path / "my project")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(CHECKOUT / name, name)

    def run(*arguments, fails=False):
        Path("asked").write_text("")
        environment = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
        result = subprocess.run(["make", *arguments], env=environment, capture_output=True, text=True)
        assert bool(result.returncode) == fails, result.stderr
        return Path("asked").read_text().splitlines()

    return run


def make_by_hand(tmp_path, python="python3"):
    subprocess.run([tmp_path / python, "-m", "venv", ".venv"], check=True)


@pytest.mark.parametrize(("target", "program"), [("demo", "python"), ("test", "pytest")])
def test_a_target_sets_up_what_it_needs_once(target, program, make):
    *setting_up, command = make(target)
    for_tests = [FIRST_INSTALL.replace("[dev]", "[dev,pretrained]")] * (target == "test")
    assert setting_up == ["venv 3.11", FIRST_INSTALL, *for_tests]
    assert command.split()[0] == program
    assert make(target) == [command]


def test_an_install_that_failed_is_tried_again(make):
    Path("offline").touch()
    make("demo", fails=True)
    Path("offline").unlink()
    assert make("install") == [FIRST_INSTALL]


@pytest.mark.parametrize("pip", [None, "#!/removed/python3\n"], ids=["no pip", "its Python is gone"])
def test_a_broken_environment_is_made_anew(pip, make):
    make("install")
    Path(".venv/leftover").touch()
    Path(".venv/bin/pip").write_text(pip) if pip else Path(".venv/bin/pip").unlink()
    assert make("install") == ["venv 3.11", FIRST_INSTALL]
    assert not Path(".venv/leftover").exists()


def test_a_sound_environment_without_pip_is_given_one(make, tmp_path):
    make_by_hand(tmp_path)
    Path(".venv/bin/pip").rename(".venv/spare_pip")
    assert make("install") == [FIRST_INSTALL]


def test_a_copy_of_the_project_gets_its_own_environment(make, tmp_path, monkeypatch):
    make("install")
    monkeypatch.chdir(shutil.copytree(Path.cwd(), tmp_path / "copy"))
    assert make("install") == ["venv 3.11", FIRST_INSTALL]


def test_naming_another_python_makes_it_anew_and_the_choice_lasts(make):
    make("install")
    assert make("install", "PYTHON=python3.12") == ["venv 3.12", FIRST_INSTALL]
    assert make("install", "PYTHON=python3.12") == make("install") == []


@pytest.mark.parametrize("python", ["pyhton3", "python3.10"])
def test_naming_a_python_that_will_not_do_removes_nothing(python, make):
    make("install")
    make("install", f"PYTHON={python}", fails=True)
    assert make("install") == []


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.13", "3.14"])
def test_an_environment_made_by_hand_is_kept_if_its_python_is_supported(version, make, tmp_path):
    make_by_hand(tmp_path, f"python{version}")
    supported = version in SpecifierSet(PROJECT["requires-python"])
    assert make("install") == ([FIRST_INSTALL] if supported else ["venv 3.11", FIRST_INSTALL])


def test_a_torch_of_the_users_own_is_left_alone(make, tmp_path):
    make_by_hand(tmp_path)
    Path(".venv/torch").touch()
    assert make("install") == ["pip install --quiet -e .[dev]"]


def test_the_lowest_versions_are_those_of_every_dependency(make):
    assert "pip install --quiet -c .venv-lowest/bounds.txt -e .[dev]" in make("test-lowest")
    expected = {each.split(",")[0].replace(">=", "==") for each in PROJECT["dependencies"]}
    assert expected <= set(Path(".venv-lowest/bounds.txt").read_text().split())
    assert not Path(".venv").exists()
