"""`make demo`: run a simulated flight or a bag through the node, and print the attitude."""

import argparse
import math
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from attitude_node.messages import wire
from attitude_node.parameters.files import find_file
from attitude_node.ros.endpoints import latched
from attitude_node.ros.simulated_imu import raw_imu
from attitude_node.simulate import attitude_errors_deg, demo_flight
from tools.harness import NODE_COMMAND, Probe, keep_to_this_machine, ros_arguments, running

Played = tuple[str, int, bytes]  # "imu", "mag" or "tf_static"; when to send it, in ns; its bytes
Truth = dict[int, Any]  # stamp in ns to w, x, y, z

_ROW_PERIOD_NS = 500_000_000
_LONGEST_PAUSE_NS = 3_000_000_000
_LEVELS = (("", 0), ("WARN: near gimbal lock", 33), ("ERROR: gimbal lock", 31))  # ANSI colours


class Screen:
    """Prints the angles every 0.5 s of data, and whenever the gimbal lock level changes."""

    def __init__(self, probe: Probe) -> None:
        self._probe, self._seen, self._level, self._next_ns = probe, 0, 0, 0
        print(f"\n{'time':>7}{'roll':>9}{'pitch':>9}{'yaw':>9}   -90{'pitch':^25}+90", flush=True)

    def update(self, elapsed_ns: int) -> None:
        """Print a row if one is due, from the outputs received so far."""
        probe = self._probe
        probe.poll()
        for array in probe.diagnostics[self._seen :]:
            for status in array.status:
                ours = status.hardware_id.startswith(probe.namespace)
                if ours and status.name.endswith("gimbal lock") and status.level[0] != self._level:
                    self._level = status.level[0]
                    self._row(elapsed_ns, _LEVELS[self._level][0] or "clear of gimbal lock")
        self._seen = len(probe.diagnostics)
        if elapsed_ns >= self._next_ns:
            self._row(elapsed_ns, _LEVELS[self._level][0])

    def _row(self, elapsed_ns: int, note: str) -> None:
        if not self._probe.rpy:
            return
        self._next_ns = elapsed_ns + _ROW_PERIOD_NS
        angles = self._probe.rpy[-1].vector
        roll, pitch, yaw = (math.degrees(angle) for angle in (angles.x, angles.y, angles.z))
        place = round((pitch + 90.0) / 6.0)
        gauge = "." * place + "#" + "." * (30 - place)
        row = (
            f"{elapsed_ns / 1e9:6.1f}s{roll:9.1f}{pitch:9.1f}{yaw:9.1f}   {gauge}  {note}".rstrip()
        )
        print(f"\033[{_LEVELS[self._level][1]}m{row}\033[0m" if sys.stdout.isatty() else row)
        sys.stdout.flush()


def main() -> int:
    """Run the demo. The exit status is 0 if the node gave orientations."""
    parser = argparse.ArgumentParser(prog="make demo", description=__doc__)
    parser.add_argument("--bag", default="")
    parser.add_argument("--topic", default="")
    parser.add_argument("--params", default="")
    parser.add_argument("--speed", type=float, default=1.0)
    options = parser.parse_args()
    if not 0.0 < options.speed <= 1000.0:
        parser.error(f"SPEED = {options.speed:g} is not allowed: it must be above 0, up to 1000")
    keep_to_this_machine()
    truth: Truth = {}
    with ExitStack() as stack:
        played = _recording(stack, options, truth) if options.bag else _flight(truth)
        probe = stack.enter_context(Probe())
        publishers = {"imu": probe.imu_in, "mag": probe.mag_in}
        with suppress(ImportError):
            from tf2_msgs.msg import TFMessage

            publishers["tf_static"] = probe.node.create_publisher(
                TFMessage, "/tf_static", latched(100)
            )
        command = [*NODE_COMMAND, *ros_arguments(probe.namespace, {})]
        if options.params:
            command += ["--params-file", str(find_file(Path(options.params)))]
        node = stack.enter_context(running(command))
        probe.wait(lambda: probe.imu_in.get_subscription_count() or node.poll(), "the node")
        if node.poll():
            return 2  # the node has printed the reason
        probe.connect()
        sent = _play(probe, publishers, played, options.speed)
        with suppress(TimeoutError):  # the node publishes nothing for a rejected sample
            probe.wait(lambda: len(probe.imu) >= sent, "the last orientation", deadline_s=5.0)
        _summarise(probe, sent, truth, "the bag's own orientation" if options.bag else "the truth")
        return 0 if probe.imu else 1


def _flight(truth: Truth) -> Iterator[Played]:
    print("A simulated flight with an uncalibrated IMU: at rest, a banked turn, a full loop.")
    flight, start_ns = demo_flight(), time.time_ns()
    stamps_ns = [start_ns + round(t * 1e9) for t in flight.t]
    truth.update(zip(stamps_ns, flight.quat, strict=True))
    rows = zip(stamps_ns, flight.gyro, flight.accel, strict=True)
    return (("imu", row[0], raw_imu(*row)) for row in rows)


def _recording(stack: ExitStack, options: argparse.Namespace, truth: Truth) -> Iterator[Played]:
    from attitude_node.offline.bags import Bag, playback
    from attitude_node.offline.errors import ReplayError

    try:
        bag = stack.enter_context(Bag(Path(options.bag).expanduser()))
        selection = bag.select(options.topic or None, use_mag=len(bag.magnetometers()) == 1)
    except ReplayError as error:
        sys.exit(f"make demo: {options.bag}: {error}".replace("--topic", "TOPIC="))
    print(f"{bag.counts[selection.imu]} messages of {selection.imu.topic} in {options.bag}.")

    def noting_orientations() -> Iterator[Played]:
        for kind, log_ns, data in playback(bag, selection):
            if kind == "imu" and (decoded := wire.decode_imu(data)):
                x, y, z, w, variance = decoded[2][:5]
                if variance != -1.0 and abs(math.hypot(x, y, z, w) - 1.0) < 0.01:
                    truth[decoded[0]] = w, x, y, z
            yield kind, log_ns, data
        for warning in bag.damage:
            print(f"warning: {warning}")

    return noting_orientations()


def _play(probe: Probe, publishers: dict[str, Any], played: Iterable[Played], speed: float) -> int:
    screen, start_s = Screen(probe), time.monotonic()
    sent, elapsed_ns, last_ns = 0, 0, None
    with suppress(KeyboardInterrupt):
        for kind, at_ns, data in played:
            if last_ns is not None:
                elapsed_ns += min(max(at_ns - last_ns, 0), _LONGEST_PAUSE_NS)
            last_ns = at_ns
            time.sleep(max(0.0, start_s + elapsed_ns / 1e9 / speed - time.monotonic()))
            screen.update(elapsed_ns)
            if sent - len(probe.imu) > 200 and speed > 1.0:
                time.sleep(0.002)  # do not outrun the node's queue
            if kind in publishers:
                publishers[kind].publish(data)
                sent += kind == "imu"
    return sent


def _summarise(probe: Probe, sent: int, truth: Truth, reference: str) -> None:
    warnings = sum(flag.data for flag in probe.lock)
    print(f"\nSent {sent} IMU messages, got {len(probe.imu)} orientations back.")
    print(f"Gimbal lock warnings: {warnings}.")
    pairs = [
        ((values[3], *values[:3]), truth[stamp_ns])
        for stamp_ns, _, values in filter(None, map(wire.decode_imu, probe.imu.raw))
        if stamp_ns in truth
    ]
    if len({tuple(quat) for _, quat in pairs}) < 2:
        print("There is no orientation to compare with.")
        return
    tilt, heading, _ = attitude_errors_deg(*zip(*pairs, strict=True))
    drift = math.remainder(heading[-1] - heading[0], 360.0)
    print(
        f"Error against {reference}: tilt {np.sqrt(np.mean(tilt**2)):.2f} deg RMS, "
        f"{tilt.max():.2f} deg at worst; heading drifted {abs(drift):.2f} deg."
    )


if __name__ == "__main__":
    sys.exit(main())
