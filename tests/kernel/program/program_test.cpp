// What Program gives every simulation, seen from the shell.

#include <array>
#include <fstream>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <muwarp/program.hpp>

#include "support/command.hpp"

namespace {

using namespace support;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string phold(const std::string& flags) {
    return "'" MUWARP_PHOLD "' " + flags;
}

std::size_t occurrences(const std::string& text, const std::string& part) {
    std::size_t count = 0;
    for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
    return count;
}

TEST(Program, HasHelpAndAVersion) {
    const Outcome help = run(phold("--help"));
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out,
                AllOf(HasSubstr("--send-policy"), HasSubstr("--events-per-lp"), HasSubstr("Examples:")));
    EXPECT_THAT(run(phold("--version")).out, testing::MatchesRegex("muwarp-phold \\(muwarp [0-9.]+\\)\n"));
}

TEST(Program, WritesEverySummaryField) {
    const Summarised result = run_with_summary(phold("--lps 100 --end 10"));
    for (const char* field : {"committed_events", "processed_events", "rolled_back_events", "remote_events",
                              "anti_messages", "anti_messages_between_ranks", "lbts_rounds", "migrations",
                              "wall_seconds", "events_per_second", "peak_rss_bytes"}) {
        EXPECT_TRUE(result.numbers.contains(field)) << field;
    }
    EXPECT_THAT(result.digest, testing::MatchesRegex("[0-9a-f]{16}"));
    EXPECT_THAT(result.out, HasSubstr(result.digest));
}

TEST(Program, TakesIntegersOfAnyType) {
    int offset = 0;
    std::uint8_t lanes = 2;
    unsigned long long total = 0;
    std::int64_t depth = 0;
    const auto complaint = [&](std::vector<const char*> words) {
        muwarp::Program program("Counts.");
        program.flag("--offset", offset, "Signed", -9, 9000);
        program.flag("--lanes", lanes, "Narrow");
        program.flag("--total", total, "Wide");
        program.flag("--depth", depth, "Wide and signed");
        words.insert(words.begin(), "counts");
        testing::internal::CaptureStderr();
        program.launch(static_cast<int>(words.size()), words.data(), [](muwarp::Launch& /*launch*/) {});
        return testing::internal::GetCapturedStderr();
    };
    EXPECT_EQ(complaint({"--offset", "-9", "--lanes", "2e2", "--total", "18446744073709551615", "--depth",
                         "-9223372036854775808"}),
              "");
    EXPECT_EQ(std::tuple(offset, lanes, total, depth), std::tuple(-9, 200, UINT64_MAX, INT64_MIN));
    EXPECT_THAT(complaint({"--offset", "-10"}), HasSubstr("'-10' is not a whole number from -9 to 9000"));
    EXPECT_THAT(complaint({"--lanes", "256"}), AllOf(HasSubstr("--lanes"), HasSubstr("from 0 to 255")));
    EXPECT_THAT(complaint({"--total", "-1"}), HasSubstr("from 0 to 18446744073709551615"));
    EXPECT_THAT(complaint({"--depth", "1.5"}), HasSubstr("not a whole number"));
}

TEST(Program, HonoursTheDefaultsOfListsAndOutputs) {
    const Scratch scratch;
    std::vector<std::string> names{"default"};
    std::string path = scratch.file("names");
    muwarp::Program program("Lists.");
    program.flag("--name", names, "A name");
    program.output("--names", path, "Where they go");
    const std::array words{"lists", "--name", "a", "--name", "b"};
    const auto model = [&](muwarp::Launch& launch) { launch.write("--names", names.front() + names.back()); };
    EXPECT_EQ(program.launch(words.size(), words.data(), model), 0);
    EXPECT_EQ(read_file(path), "ab");
}

TEST(Program, LeavesAModelItsOwnFlagsOfReplications) {
    int replications = 0;
    double precision = 0;
    int calls = 0;
    muwarp::Program program("Repeats itself.");
    program.flag("--replications", replications, "Its own");
    program.flag("--precision", precision, "Its own");
    const std::array words{"repeats", "--replications", "3", "--precision", "0.5"};
    EXPECT_EQ(program.launch(words.size(), words.data(), [&](muwarp::Launch& /*launch*/) { ++calls; }), 0);
    EXPECT_EQ(std::tuple(replications, precision, calls), std::tuple(3, 0.5, 1));
}

TEST(Program, YieldsTiesToAModelThatHasSuchAFlag) {
    const Scratch scratch;
    const std::string checkpoint = scratch.file("checkpoint");
    for (const char* const use : {"--checkpoint", "--resume"}) {
        int sleepers = 0;
        muwarp::Program program("Lays track.", {.threads = 1, .ties = muwarp::Ties::random});
        program.flag("--ties", sleepers, "Under the rails");
        const std::array words{"track", "--ties", "7", "--end", "1", use, checkpoint.c_str()};
        const auto model = [&](muwarp::Simulation& sim) {
            EXPECT_EQ(sim.options().ties, muwarp::Ties::random);
        };
        EXPECT_EQ(program.run(words.size(), words.data(), model), 0);
        EXPECT_EQ(sleepers, 7);
    }
}

TEST(Program, KeepsItsResultsWhenSummaryFieldsShareAName) {
    const Scratch scratch;
    const std::string results = scratch.file("run.h5");
    const std::array words{"fields", "--threads", "1", "--end", "1", "--output", results.c_str()};
    const auto model = [](muwarp::Simulation& simulation) {
        simulation.on_summary([](muwarp::Simulation& /*simulation*/, muwarp::Summary& summary) {
            summary.fields = {{"time", "teatime"}, {"cups", muwarp::Summary::Figures{{"a", 1}, {"a", 2}}}};
        });
    };
    EXPECT_EQ(muwarp::Program("Fields.").run(words.size(), words.data(), model), 0);
    EXPECT_THAT(run("h5dump -a /summary/time " + results).out, HasSubstr("teatime"));
}

TEST(Program, RefusesABadFlagByName) {
    for (const std::string flag : {"--lps 0",
                                   "--lps -1",
                                   "--lps 1.5",
                                   "--lps abc",
                                   "--lps ''",
                                   "--lps 99999999999999999999",
                                   "--remote 1.1",
                                   "--remote -0.1",
                                   "--remote nan",
                                   "--lookahead -1",
                                   "--lookahead nan",
                                   "--lookahead 1e-12",
                                   "--mean inf",
                                   "--mean 1e9",
                                   "--mean 0 --lookahead 0",
                                   "--end 1e30",
                                   "--end 1e10",
                                   "--end -5",
                                   "--end",
                                   "--seed -1",
                                   "--threads 0",
                                   "--threads 100000",
                                   "--sync eager",
                                   "--send-policy limited:",
                                   "--send-policy limited:-1",
                                   "--send-policy limited:N",
                                   "--send-policy lazy",
                                   "--window soon",
                                   "--partition sideways",
                                   "--memory-limit 12X",
                                   "--memory-limit 0",
                                   "--topology star",
                                   "--quantum x",
                                   "--work-ns 1e400",
                                   "--skew -2",
                                   "--optimistic-fraction 2",
                                   "--rollback never",
                                   "--no-such-flag",
                                   "--events-per-lp 1e15",
                                   "--state-bytes 1e15",
                                   "--payload-bytes 1e9 --lps 1e6",
                                   "--summary /no/such/folder/x.json",
                                   "--summary /",
                                   "--summary ''"}) {
        const Outcome outcome = run(phold(flag));
        EXPECT_EQ(outcome.status, 2) << flag;
        EXPECT_THAT(outcome.err, HasSubstr(flag.substr(0, flag.find(' '))));
        EXPECT_EQ(outcome.out, "") << flag;
    }
}

TEST(Program, KeepsAnOldSummaryWhenItFails) {
    const Scratch scratch;
    std::ofstream(scratch.file("old.json")) << "old";
    EXPECT_EQ(run("'" MUWARP_FAULTY "' --fault handler --summary " + scratch.file("old.json")).status, 1);
    EXPECT_EQ(read_file(scratch.file("old.json")), "old");
}

TEST(Program, FailsIfTheSummaryCannotBeStored) {
    const Outcome outcome = run(phold("--lps 10 --end 1 --summary /dev/full"));
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("--summary: cannot write '/dev/full'"));
}

TEST(Program, ShowsProgressAndStopsOnASignal) {
    for (const std::string threads : {"1", "2"}) {
        const Scratch scratch;
        const std::string err = scratch.file("err");
        const Outcome outcome =
            run(fmt::format("{0} --end 1e9 --threads {1} 2>{2} & until grep -qs events {2}; do sleep 0.05; "
                            "done; kill -TERM $!; wait $!",
                            phold(""), threads, err));
        EXPECT_EQ(outcome.status, 3);
        EXPECT_THAT(read_file(err),
                    AllOf(HasSubstr(" of 1000000000 (0%)"), HasSubstr("stopped by a signal")));
        EXPECT_THAT(outcome.out, HasSubstr("digest"));
    }
}

TEST(Ranks, SpeakWithOneVoice) {
    EXPECT_EQ(occurrences(run(mpirun(3) + phold("--lps 10 --end 5")).out, "digest"), 1U);
    EXPECT_EQ(occurrences(run(mpirun(2) + phold("--help")).out, "Examples:"), 1U);
    for (const std::string flag : {"--remote", "--summary"}) {
        const Outcome outcome = run(mpirun(3) + phold(flag + " /no/such/file"));
        EXPECT_EQ(outcome.status, 2);
        EXPECT_THAT(outcome.err, HasSubstr("muwarp-phold: " + flag));
    }
}

TEST(Ranks, AllEndWhenOneFails) {
    const auto fail = [](const std::string& fault) {
        return run(mpirun(2) + "'" MUWARP_FAULTY "' --threads 1 --fault " + fault);
    };
    const Outcome setup = fail("setup");
    EXPECT_EQ(setup.status, 2);
    EXPECT_THAT(setup.err, HasSubstr("rank 1: the input is missing here"));
    const Outcome handler = fail("handler");
    EXPECT_EQ(handler.status, 1);
    EXPECT_THAT(handler.err,
                AllOf(HasSubstr("process 1 "), HasSubstr("at time 51"), HasSubstr("the tank is dry")));
    const Outcome crash = fail("crash");
    EXPECT_EQ(crash.status, 128 + SIGABRT);
    EXPECT_THAT(crash.err,
                AllOf(HasSubstr("process 1 "), HasSubstr("at time 51"), HasSubstr("with SIGABRT")));
}

TEST(Ranks, WarnWhenThreadsOutnumberTheirCores) {
    const auto warnings = [](const std::string& flags) {
        return run(mpirun(1, "--bind-to hwthread") + phold("--lps 10 --end 1 " + flags)).err;
    };
    EXPECT_THAT(warnings("--threads 2"), HasSubstr("--map-by slot:PE=2"));
    EXPECT_THAT(warnings(""), Not(HasSubstr("warning")));
}

}  // namespace
