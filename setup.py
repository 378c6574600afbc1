"""Builds the library and its command and, with a ROS 2 sourced, the nodes and interfaces."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py
from setuptools.command.develop import develop
from setuptools.command.install import install

NAME = "multichannel_ctrl"
COMMAND = "multichannel-ctrl"
NODES = [
    "switching_controller",
    "event_trigger",
    "milp_solver",
    "plant_simulator",
    "calibrator",
    "px4_bridge",
]
ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml")
ROS = bool(os.environ.get("AMENT_PREFIX_PATH"))


def files(pattern):
    """Return the files that match, relative to the root, as setuptools wants them."""
    return sorted(str(path.relative_to(ROOT)) for path in ROOT.glob(pattern))


def finish_ros_install(command, scripts):
    """Build interfaces/, where colcon does not look, and put the command on the PATH."""
    if not ROS or {"bdist_wheel", "editable_wheel"} & set(command.distribution.commands):
        return
    prefix = Path(scripts).parents[1]  # setup.cfg sends scripts to PREFIX/lib/NAME.
    build = Path(command.get_finalized_command("build").build_base).resolve() / "interfaces"
    environment = {**os.environ, "PYTHON": sys.executable}
    subprocess.run(["bash", ROOT / "interfaces/build", build, prefix], env=environment, check=True)
    (prefix / "bin").mkdir(exist_ok=True)
    shutil.copy(Path(scripts) / COMMAND, prefix / "bin")


class BuildWithScenarios(build_py):
    """Copies the bundled scenarios into the package."""

    def run(self):
        """Build, then copy."""
        super().run()
        folder = Path(self.build_lib, NAME, "config")
        self.mkpath(str(folder))
        for scenario in files("config/*.yaml"):
            self.copy_file(scenario, str(folder))


class Install(install):
    """What ``colcon build`` runs."""

    def run(self):
        """Install the package, then its ROS parts."""
        super().run()
        finish_ros_install(self, self.install_scripts)


class Develop(develop):
    """What ``colcon build --symlink-install`` runs."""

    def run(self):
        """Link the package, then install its ROS parts."""
        super().run()
        if not self.uninstall:
            finish_ros_install(self, self.script_dir)


scripts = [f"{COMMAND} = {NAME}.cli:main"]
data_files = []
if ROS:
    scripts += [f"{node} = {NAME}.ros.main:{node}" for node in NODES]
    data_files = [
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", files("launch/*.launch.py")),
        (f"share/{NAME}/config", files("config/*.*")),
    ]

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.css", "*.html", "*.js", "assets/*"]},
    data_files=data_files,
    install_requires=[
        "matplotlib>=3.6",
        "numpy>=1.26",
        "ortools>=9.14",
        "pillow>=9",
        "pyyaml>=5.4",
        "scipy>=1.11",
        "shapely>=2",
        "tqdm>=4.60",
    ],
    extras_require={
        "mujoco": ["mujoco>=3.2"],
        "pusht": ["gym-pusht>=0.1.8", "pymunk<7"],
        "test": ["hypothesis", "pytest"],
    },
    entry_points={"console_scripts": scripts},
    cmdclass={"build_py": BuildWithScenarios, "develop": Develop, "install": Install},
    zip_safe=False,
)
