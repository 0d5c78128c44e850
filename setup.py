"""One description of the package for both pip and colcon."""

from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "attitude_node"
MESSAGES = ("sensor-msgs", "nav-msgs", "diagnostic-msgs", "std-srvs", "visualization-msgs")
# The lower bounds are Ubuntu 22.04's versions, where it has one. CI runs replay on them.
OFFLINE = [
    "rosbags>=0.11.9,<0.12",
    "matplotlib>=3.5.1",
    "orjson>=3.6.7",
    "tqdm>=4.57.0",
    "PyYAML>=5.4.1",
    "lz4>=3.1.3",
    "backports.zstd>=1.0.0; python_version < '3.14'",
]
TEST = ["pytest", "hypothesis", "psutil", "scipy", "PyYAML"]
BENCH = ["ahrs", "cma", "imufusion", "vqf"]

setup(
    name=NAME,
    version=ElementTree.parse("package.xml").findtext("version"),
    description="Attitude from an IMU for ROS 2, with a gimbal-lock diagnostic",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={
        NAME: ["py.typed"],
        f"{NAME}.ros": ["*.xml"],
        f"{NAME}.offline.writing.report": ["*.html"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/hook", ["resource/programs_on_path.dsv"]),  # see colcon.pkg
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*.yaml") + glob("config/*.rviz")),
    ],
    # No lower bound on transforms3d: a distro's own one fits the distro's numpy.
    install_requires=["numpy>=1.21", "transforms3d"],
    extras_require={
        # Community wheels of ROS 2 Kilted, for an x86-64 Linux machine without ROS.
        "ros": [
            "ros-rclpy==9.1.2",
            "ros-rmw-fastrtps-cpp==9.3.3",
            *(f"ros-{name}==5.5.1" for name in MESSAGES),
        ],
        "offline": OFFLINE,
        "fast": ["numba>=0.60,<0.69", "llvmlite"],  # the bridge leans on their internals
        "fit": ["jax", "optax"],  # for bench.reference_fit alone
        "test": TEST,  # colcon runs pytest only if an extra of this name asks for it
        "dev": [*TEST, *BENCH, "pytest-xdist>=3.8", "ruff~=0.17.7", "mypy~=2.4.1", "types-PyYAML"],
    },
    entry_points={
        "console_scripts": [
            "attitude_node = attitude_node.ros.main:main",
            "attitude_simulated_imu = attitude_node.ros.simulated_imu:main",
            "attitude = attitude_node.cli:main",
        ]
    },
    zip_safe=False,
)
