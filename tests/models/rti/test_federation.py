"""The gateway against OpenRTI and a plain federate. Everything is on the loopback address."""
import os
import re
import signal
import socket
import subprocess
import time
import unittest
from pathlib import Path

PROGRAMS = Path(os.environ["MUWARP_BUILD"], "tests")
HOST = "127.0.0.1"
PATIENCE = 120

TO_PLAIN = [
    *("1 reflect 10", "1 reflect 11", "1.25 horn 41", "1.5 horn 40", "2 reflect 20", "2 reflect 21"),
    *("3 reflect 30", "3 reflect 31", "3.5 remove", "3.5 remove", "6.25 horn 241", "6.5 horn 240"),
]
TO_FLEET = [
    "0.5 discover Vehicle.Car",
    "0.5 reflect 2",
    "1 signal 4",
    "2 reflect 8",
    "2.25 remove",
    "6 signal 24",
]


class Federation(unittest.TestCase):
    def start(self, *command: str) -> "subprocess.Popen[str]":
        pipe = subprocess.PIPE
        process = self.enterContext(
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True)
        )
        self.addCleanup(process.kill)
        return process

    def start_rti(self) -> "tuple[subprocess.Popen[str], str]":
        with socket.socket() as probe:
            probe.bind((HOST, 0))
            port = probe.getsockname()[1]
        address = f"rti://{HOST}:{port}"
        node = self.start(os.environ["MUWARP_RTINODE"], "-i", address)
        while True:
            self.assertIsNone(node.poll(), "rtinode did not start")
            with socket.socket() as probe:
                if probe.connect_ex((HOST, port)) == 0:
                    return node, address
            time.sleep(0.02)

    def start_fleet(self, address: str, flags: str, ranks: int = 1) -> "subprocess.Popen[str]":
        launcher = f"{os.environ['MUWARP_MPIRUN']} -np {ranks}".split() if ranks > 1 else []
        return self.start(*launcher, str(PROGRAMS / "federate_program"), "--rti", address, *flags.split())

    def output_of(self, process: "subprocess.Popen[str]") -> str:
        output, errors = process.communicate(timeout=PATIENCE)
        self.assertEqual(process.returncode, 0, errors)
        return output

    def assert_fails(self, process: "subprocess.Popen[str]", pattern: str) -> None:
        self.assertRegex(process.communicate(timeout=PATIENCE)[1], pattern)
        self.assertEqual(process.returncode, 1)

    def test_exchanges_attributes_and_interactions_in_timestamp_order(self) -> None:
        digests = []
        for ranks, flags in (
            (1, "--threads 1"),
            (1, "--threads 2"),
            (2, "--threads 1 --partition round-robin"),
        ):
            _, address = self.start_rti()
            plain = self.start(str(PROGRAMS / "plain_federate"), address, "8")
            fleet = self.output_of(self.start_fleet(address, f"--start-point start --end 7 {flags}", ranks))
            self.assertEqual(
                [" ".join(line) for line in re.findall(r"(?m)^(\S+) \[\d+\] (.*)", fleet)], TO_FLEET
            )
            heard = self.output_of(plain).splitlines()
            self.assertCountEqual(heard, TO_PLAIN)
            self.assertEqual(heard, sorted(heard, key=lambda line: float(line.split()[0])))
            digests += re.findall(r"digest\W+(\w+)", fleet)
        self.assertEqual(digests, digests[:1] * 3)
        self.assertEqual(len(digests), 3)

    def test_ends_alone_with_no_end_time_and_leaves_room_for_the_next_run(self) -> None:
        _, address = self.start_rti()
        for _ in range(2):
            self.assertIn("digest", self.output_of(self.start_fleet(address, "--threads 1")))

    def test_adds_its_modules_to_a_federation_that_exists(self) -> None:
        for fom in ("weather.xml", "traffic.xml"):
            _, address = self.start_rti()
            self.output_of(
                self.start(str(PROGRAMS / "plain_federate"), address, str(Path(__file__).with_name(fom)))
            )
            self.assertIn("digest", self.output_of(self.start_fleet(address, "--threads 1")))

    def test_an_rti_that_cannot_be_reached(self) -> None:
        with socket.socket() as unserved:
            unserved.bind((HOST, 0))
            address = f"rti://{HOST}:{unserved.getsockname()[1]}"
            cannot_join = f"cannot join federation 'traffic' at the RTI '{address}': "
            self.assert_fails(self.start_fleet(address, "--threads 1"), cannot_join + "connect failed")
            unserved.listen()
            self.assert_fails(self.start_fleet(address, "--threads 1 --timeout 1"), cannot_join + "no answer")

    def test_an_rti_that_goes_away(self) -> None:
        for ranks, fate, timeout, cause in (
            (1, signal.SIGKILL, 60, "the connection was lost"),
            (2, signal.SIGKILL, 60, "the connection was lost"),
            (1, signal.SIGSTOP, 3, "no answer within the timeout"),
        ):
            node, address = self.start_rti()
            plain = self.start(str(PROGRAMS / "plain_federate"), address, "2")
            fleet = self.start_fleet(address, f"--start-point start --threads 1 --timeout {timeout}", ranks)
            assert plain.stdout
            self.assertIn("stalled\n", plain.stdout)
            node.send_signal(fate)
            self.assert_fails(fleet, f"cannot advance past time .* in federation 'traffic'.*{cause}")
