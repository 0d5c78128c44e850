"""Play a bag into the node. attitude.launch.py's arguments apply, rviz:=true too."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown, TimerAction

from attitude_node.launching import playing, settings
from attitude_node.launching.including import NodeLaunch
from attitude_node.launching.scope import scoped

NODE = NodeLaunch(Path(__file__).with_name("attitude.launch.py"))
LONGEST_SILENCE_S = "3600"  # before and after the bag, silence is no fault


def generate_launch_description():
    own = [
        DeclareLaunchArgument("bag", description="A ROS 2 bag"),
        DeclareLaunchArgument(
            "topic", default_value="", description="Its Imu topic, if it has several"
        ),
        DeclareLaunchArgument("rate", default_value="1.0", description="The speed of play"),
        DeclareLaunchArgument(
            "use_sim_time", default_value="true", description="Follow the bag's clock"
        ),
    ]
    return scoped([*own, *(item for item in NODE.declared if item.name != "use_sim_time")], play)


def play(context, given):
    """Check the bag, and only then start anything."""
    if "bag" not in given:
        raise ValueError("give the bag to play with bag:=")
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
    stay = settings.is_true("rviz", arguments["rviz"])  # for a look at where the bag ended

    def end(event, context):
        if event.returncode and not context.is_shutdown:
            raise RuntimeError("ros2 bag play failed, for the reason above")
        return [] if stay else [TimerAction(period=1.0, actions=[Shutdown(reason="the bag ended")])]

    node = {"input_timeout_s": LONGEST_SILENCE_S, **given, "use_sim_time": str(sim_time)}
    return [
        NODE.include(node),
        ExecuteProcess(cmd=command, name="bag", output="screen", on_exit=end),
    ]
