"""Confidence intervals against the closed forms of queueing theory. The seeds are fixed."""
import math
import statistics

from harness import BUILD, Case

QUEUES = BUILD / "tests/queues_program"


def erlang_b(servers, load):
    terms = [load**n / math.factorial(n) for n in range(servers + 1)]
    return terms[-1] / sum(terms)


def erlang_c(servers, load):
    loss = erlang_b(servers, load)
    return loss / (1 - load / servers * (1 - loss))


class Theory(Case):
    def study(self, flags):
        return self.simulate(QUEUES, f"--replications 20 --end 2050 --warm-up 50 {flags}")["statistics"]

    def covers(self, interval, truth, width):
        low, high = interval
        self.assertLess(low, truth)
        self.assertLess(truth, high)
        self.assertLess(high - low, width * truth)

    def test_the_wait_and_its_tail_in_an_mmc_queue(self):
        found = self.study("--servers 3 --service 2")
        waits, drain = erlang_c(3, 2), 3 / 2 - 1
        self.covers(found["wait"]["ci95"], waits / drain, 0.25)
        self.covers(found["wait"]["intervals"]["p90"], math.log(waits / 0.1) / drain, 0.25)
        self.covers(found["customers"]["ci95"], 2 + waits / drain, 0.12)

    def test_each_station_of_a_jackson_network(self):
        found = self.study("--stations 3 --onward 0.6 --service 0.4")
        for station in range(3):
            load = 0.4 * 0.6**station / (1 - 0.6**3)
            self.covers(found[f"customers[process {station}]"]["ci95"], load / (1 - load), 0.12)

    def test_erlangs_loss_formula(self):
        found = self.study("--servers 4 --room 0 --service 3")
        self.covers(found["loss"]["ci95"], erlang_b(4, 3), 0.1)
        self.covers(found["lost"]["intervals"]["rate"], erlang_b(4, 3), 0.12)

    def test_about_95_in_100_intervals_cover_the_truth(self):
        # One study has an interval for each of many stations that never meet. With 3 replications, the normal
        # quantile in place of Student's would cover 81 in 100.
        flags = (
            "--stations 1000 --sources 1000 --servers 100 --service 1 --end 25 --warm-up 8 --replications 3"
        )
        found = self.simulate(QUEUES, flags)["statistics"]
        intervals = [found[f"customers[process {station}]"]["ci95"] for station in range(1000)]
        self.assertAlmostEqual(sum(low < 1 < high for low, high in intervals), 950, delta=21)

    def test_an_interval_is_students(self):
        for count, quantile in ((2, 12.7062047), (10, 2.26215716)):
            study = self.simulate(QUEUES, f"--replications {count}")
            for figure in ("mean", "p99", "count"):
                values = [each["statistics"]["wait"][figure] for each in study["replications"]]
                mean, margin = statistics.mean(values), quantile * statistics.stdev(values) / count**0.5
                found = study["statistics"]["wait"]
                self.assertAlmostEqual(found[figure], mean)
                for end, expected in zip(found["intervals"][figure], (mean - margin, mean + margin)):
                    self.assertAlmostEqual(end, expected, places=4)
