"""One package for `colcon build` and `pip install`. Its metadata is read from package.xml."""

import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

MANIFEST = ElementTree.parse("package.xml").getroot()
NAME = MANIFEST.findtext("name")


def files_in(folder):
    return sorted(str(path) for path in Path(folder).glob("*") if path.is_file())


def ros_wheels(distro, rclpy_version, messages_version):
    """ROS 2 itself, for a machine that has no system install."""
    messages = [
        "diagnostic-msgs",
        "nav-msgs",
        "sensor-msgs",
        "std-srvs",
        "trajectory-msgs",
        "visualization-msgs",
    ]
    return [
        f"ros-{distro}-rclpy[fastrtps]=={rclpy_version}",
        *(f"ros-{distro}-{package}=={messages_version}" for package in messages),
        "cv-bridge==1.13.0.post0",
    ]


data_files = [
    ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
    (f"share/{NAME}", ["package.xml"]),
    (f"share/{NAME}/config", files_in("config")),
    (f"share/{NAME}/launch", files_in("launch")),
]
if "bdist_wheel" in sys.argv:
    # `ros2 run` looks in lib/, where setup.cfg sends the executables. pip ignores that setting.
    data_files.append((f"lib/{NAME}", files_in("scripts")))

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "viewer/page/*"]},
    data_files=data_files,
    python_requires=">=3.10",
    install_requires=[
        "cvxopt>=1.2.7",
        "matplotlib>=3.5",
        "numpy>=1.21",
        "opencv-contrib-python-headless>=4.5.4",
        "Pillow>=9.0",
        "PyYAML>=5.4",
        "scipy>=1.8",
        "tornado>=6.1",
        "tqdm>=4.57",
    ],
    extras_require={
        "bags": ["rosbags>=0.11.9"],
        "cluster": ["dask[distributed]"],
        "learned": ["onnxruntime>=1.19"],
        "jazzy": ros_wheels("jazzy", "7.1.6", "5.3.6"),
        "kilted": ros_wheels("kilted", "9.1.2", "5.5.1"),
        "test": ["hypothesis", "pytest<9", "pytest-xdist"],
        "dev": [
            "colcon-bash",
            "colcon-ros",
            "mypy",
            "playwright",
            "ruff",
            "types-PyYAML",
            "types-tqdm",
        ],
    },
    entry_points={
        "console_scripts": [
            f"pafimocs = {NAME}.cli.main:main",
            f"tracker_node = {NAME}.ros.tracker.node:main",
            f"follower_node = {NAME}.ros.follower.node:main",
            f"exposure_node = {NAME}.ros.exposure.node:main",
            f"viewer_node = {NAME}.ros.viewer.node:main",
        ]
    },
)
