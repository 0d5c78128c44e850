"""Helpers that run `ros2 launch` as a user would."""

import subprocess

LAUNCH = ["ros2", "launch", "--noninteractive"]
OURS = '<include file="$(find-pkg-share attitude_node)/launch/attitude.launch.py">{}</include>'


def ours(**arguments):
    """Return the XML that includes attitude.launch.py with these arguments."""
    return OURS.format("".join(f'<arg name="{k}" value="{v}"/>' for k, v in arguments.items()))


def parameter_file(path, values):
    path.write_text(f"/**:\n  ros__parameters: {{{values}}}\n")
    return path


def finished(*arguments):
    """Return the exit status and the output of a launch that ends by itself."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 90}
    done = subprocess.run([*LAUNCH, "attitude_node", *arguments], check=False, **options)
    return done.returncode, done.stdout
