"""The README's job, from each way to install, outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest
import servers

pytestmark = pytest.mark.xdist_group("installs")

_QUERY = "SELECT sum(cases) AS n FROM (REPAIR KEY (town) IN 'cases.csv')"
_ANSWER = "255 [215, 285]"


@pytest.fixture
def run(tmp_path):
    shutil.copy(servers.ROOT / "examples" / "cases.csv", tmp_path)
    own = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command, **more):
        outcome = subprocess.run(
            command, cwd=tmp_path, env=own | more, capture_output=True, text=True
        )
        assert outcome.returncode == 0, outcome.stdout[-3000:] + outcome.stderr[-3000:]
        return outcome.stdout

    return run


def check_library(run, tmp_path, prefix):
    project = shutil.copytree(servers.ROOT / "examples" / "library", tmp_path / "project")
    run("cmake", "-G", "Ninja", "-S", project, "-B", "built", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", "built")
    folder = next(prefix.rglob("boundsql.pc")).parent
    flags = run("pkg-config", "--cflags", "--libs", "boundsql", PKG_CONFIG_PATH=str(folder)).split()
    run("g++", "-std=c++20", project / "total.cc", "-o", "total", *flags)
    assert run(tmp_path / "built" / "total") == run(tmp_path / "total") != ""


def test_the_debian_package(run, tmp_path):
    run("cpack", "--config", servers.ROOT / "build" / "CPackConfig.cmake", "-B", tmp_path)
    package = next(tmp_path.glob("boundsql_*.deb"))
    assert "libpq5" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, "root")
    assert _ANSWER in run("root/usr/bin/boundsql", _QUERY)
    check_library(run, tmp_path, tmp_path / "root" / "usr")


def test_cmake_install(run, tmp_path):
    run("cmake", "--install", servers.ROOT / "build", "--prefix", tmp_path / "prefix")
    assert _ANSWER in run("prefix/bin/boundsql", _QUERY)
    check_library(run, tmp_path, tmp_path / "prefix")
    manual = run("man", "--local-file", "prefix/share/man/man1/boundsql.1", LC_ALL="C")
    options = {
        word
        for word in run("prefix/bin/boundsql", "--help").replace(",", " ").split()
        if word[:2] == "--"
    }
    assert [option for option in options if option not in manual] == []


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip(run, tmp_path, way):
    # What is in the checkout now, whether it is committed or not.
    source = tmp_path / "source"
    listing = ["git", "-C", servers.ROOT, "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in run(*listing).splitlines():
        if (servers.ROOT / name).exists():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(servers.ROOT / name, source / name)
    run(sys.executable, "-m", "venv", "venv")
    # pandas comes from the tests' own environment. With these, ccache has all the objects already.
    next(tmp_path.glob("venv/lib/*/site-packages")).joinpath("tests.pth").write_text(
        sysconfig.get_path("purelib")
    )
    settings = {
        "CXX": os.environ.get("CXX", "c++"),
        "CCACHE_BASEDIR": str(tmp_path),
        "TMPDIR": str(tmp_path),
    }
    if way == "wheel":
        run("venv/bin/pip", "wheel", "--no-deps", source, **settings)
        run("venv/bin/pip", "install", next(tmp_path.glob("boundsql-*.whl")))
    else:
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run(
                "git",
                "-C",
                source,
                "-c",
                "user.name=test",
                "-c",
                "user.email=test@localhost",
                *step,
            )
        run("venv/bin/pip", "install", f"git+file://{source}", **settings)
    shutil.rmtree(source)
    assert _ANSWER in run("venv/bin/boundsql", _QUERY)
    assert _ANSWER in run(
        "venv/bin/python", "-c", f'import boundsql; print(boundsql.connect().sql("{_QUERY}"))'
    )
    assert list(tmp_path.glob("venv/lib/*/site-packages/boundsql/py.typed"))
