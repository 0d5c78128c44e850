"""Run a driver and the node on two simulated hosts with a lossy link, and print JSON results.

Start this script in a new network namespace. It creates a second one for the node.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

sys.path += [str(Path(__file__).parents[1]), str(Path(__file__).parents[2])]

import numpy as np
from node_rig import START_NS, STEP_NS, quaternions, stamp_ns, values

from attitude_node.ros.simulated_imu import raw_imu
from attitude_node.simulate import attitude_errors_deg, from_rpy, ramp, times
from tools.harness import NODE_COMMAND, Probe, ros_arguments, running

CUT_ROW, RESTORED_ROW = 400, 700


def second_host(stack):
    """Return the prefix that runs a command on a new host, linked only to this one."""
    assert subprocess.check_output(["ip", "-o", "address"]) == b"", "not a fresh namespace"
    command = ["unshare", "--net", "sh", "-c", "echo; exec sleep 170"]
    holder = stack.enter_context(running(command, subprocess.PIPE))
    stack.callback(holder.terminate)  # a background job inherits SIGINT as ignored
    holder.stdout.readline()
    there = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
    shell([], f"ip link add wire type veth peer name wire netns {holder.pid}")
    for host, address in (([], "10.99.0.1/24"), (there, "10.99.0.2/24")):
        shell(host, f"ip address add {address} dev wire; ip link set wire up; ip link set lo up")
        shell(host, "ip route add 224.0.0.0/4 dev wire")
    shell(
        there,
        "nft 'add table ip link; add chain ip link in { type filter hook input priority 0; }'",
    )
    return there


def shell(host, commands):
    subprocess.run([*host, "sh", "-ec", commands], check=True)


def drop(host, percent):
    rule = f"iifname wire numgen random mod 100 <= {percent - 1} drop"
    shell(host, f"nft 'flush chain ip link in; add rule ip link in {rule}'")


def main():
    # Neither host has any other link. Use UDP only, since shared memory would bypass this one.
    os.environ.pop("ROS_LOCALHOST_ONLY", None)
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
    motion = from_rpy(
        times(11.0, 100), lambda t: (0.2 * np.sin(2.0 * t), 0.6 * ramp(t, 4.5, 6.5), 0.3 * t)
    ).with_errors()
    with ExitStack() as stack:
        there = second_host(stack)
        probe = stack.enter_context(Probe())
        stack.enter_context(running([*there, *NODE_COMMAND, *ros_arguments(probe.namespace, {})]))
        probe.connect()
        start_s = time.monotonic()
        for row, t in enumerate(motion.t):
            if row in (1, CUT_ROW, RESTORED_ROW):
                drop(there, 100 if row == CUT_ROW else 5)
            time.sleep(max(0.0, start_s + t - time.monotonic()))
            probe.imu_in.publish(
                raw_imu(START_NS + row * STEP_NS, motion.gyro[row], motion.accel[row])
            )
            probe.poll()
        probe.wait(lambda: stamp_ns(probe.imu[-1]) >= START_NS + 1090 * STEP_NS, "the last outputs")
        seen = len(probe.diagnostics)
        probe.wait(lambda: len(probe.diagnostics) > seen, "one more report")

    rows = np.array([(stamp_ns(message) - START_NS) // STEP_NS for message in probe.imu])
    tilt = attitude_errors_deg(quaternions(probe.imu), motion.quat[rows])[0]
    inputs = [s for array in probe.diagnostics for s in array.status if s.name.endswith("input")]
    report = {
        "tilt_before_cut_deg": tilt[(rows > 200) & (rows < CUT_ROW)].max(),
        "tilt_3_s_after_cut_deg": tilt[rows >= RESTORED_ROW + 300].max(),
        "missing_before_cut": int(CUT_ROW - np.sum(rows < CUT_ROW)),
        "reported_lost": int(values(inputs[-1])["lost messages"]),
        "messages": sorted({status.message for status in inputs}),
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main()
