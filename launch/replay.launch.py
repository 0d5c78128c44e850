"""Play a bag into the node. Also takes attitude.launch.py's arguments, such as rviz:=true."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown, TimerAction

from attitude_node.launching import playing, settings
from attitude_node.launching.including import NodeLaunch
from attitude_node.launching.scope import scoped

NODE = NodeLaunch(Path(__file__).with_name("attitude.launch.py"))
INPUT_TIMEOUT_S = "3600"  # having no input before and after playback is not a fault


def generate_launch_description():
    own = [
        DeclareLaunchArgument("bag", description="Path of the ROS 2 bag to play"),
        DeclareLaunchArgument(
            "topic",
            default_value="",
            description="Imu topic in the bag. Needed if it has several, or no metadata.yaml",
        ),
        DeclareLaunchArgument(
            "rate", default_value="1.0", description="Playback speed, where 1.0 is real time"
        ),
        DeclareLaunchArgument(
            "use_sim_time",
            default_value="true",
            description="Publish the bag's time on /clock, and use it in the node",
        ),
    ]
    return scoped([*own, *(item for item in NODE.declared if item.name != "use_sim_time")], play)


def play(context, given):
    """Validate the bag before starting any process."""
    if "bag" not in given:
        raise ValueError("no bag was given: add bag:=PATH")
    arguments = {**NODE.defaults(context), "topic": "", "rate": "1.0", **given}
    bag, namespace = (
        Path(given["bag"]).expanduser().absolute(),
        settings.namespace_of(context, given),
    )
    routes = playing.routes(playing.topic_kinds(bag), arguments, namespace)
    files = settings.parameter_files(given, Path(NODE.defaults(context)["params_file"]))
    values = settings.values_of(context, files, settings.node_of(context, given))
    sim_time = settings.uses_sim_time(context, given, values, otherwise=True)
    command = ["ros2", "bag", "play", str(bag), "--rate", arguments["rate"]]
    command += ["--delay", "3", "--disable-keyboard-controls"]  # time for the node to start
    command += ["--topics", *routes, "/tf_static"]
    command += ["--remap", *(f"{old}:={new}" for old, new in routes.items())]
    command += ["--clock", "40"] if sim_time else []
    keep_running = settings.is_true("rviz", arguments["rviz"])  # to show the final attitude

    def end(event, context):
        if event.returncode and not context.is_shutdown:
            raise RuntimeError("ros2 bag play failed: see its error above")
        return (
            []
            if keep_running
            else [TimerAction(period=1.0, actions=[Shutdown(reason="the bag ended")])]
        )

    node = {"input_timeout_s": INPUT_TIMEOUT_S, **given, "use_sim_time": str(sim_time)}
    return [
        NODE.include(node),
        ExecuteProcess(cmd=command, name="bag", output="screen", on_exit=end),
    ]
