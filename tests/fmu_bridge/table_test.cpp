#include "table/table.hpp"

#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <memory>
#include <set>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "muwarp/errors.hpp"
#include "text/encoding.hpp"

namespace muwarp::cosim {
namespace {

using namespace std::string_view_literals;

Table table_from(std::string_view bytes) {
    static const std::set<std::string_view> variables{"u",    "v",    "label", "m[1,2]", "der(x[2, 1])",
                                                      "T",    "Time", "Größe", "ток",    "温度",
                                                      "prąd", "-x",   "'+y'"};
    return parse_table(bytes, "in.csv", [](std::string_view name) { return variables.contains(name); });
}

/// The names, then each row; every cell is read as a number, and a missing one is a question mark.
std::string table_digest(std::string_view bytes, std::size_t elements = 1) {
    const Table table = table_from(bytes);
    std::string digest = fmt::format("{}", fmt::join(table.names, " "));
    for (std::size_t row = 0; row < table.times.size(); ++row) {
        digest += fmt::format(" | {}:", table.times[row]);
        for (std::size_t column = 0; column < table.names.size(); ++column)
            digest += " " + table.number(row, column, elements).value_or("?");
    }
    return digest;
}

template <class Read>
testing::AssertionResult fails_to_read(const Read& read, std::string_view start, std::string_view cause) {
    try {
        return testing::AssertionFailure() << "read as " << read();
    } catch (const InputError& error) {
        const std::string_view message = error.what();
        if (message.starts_with(start) && message.find(cause) != std::string_view::npos)
            return testing::AssertionSuccess();
        return testing::AssertionFailure() << message;
    }
}

testing::AssertionResult table_refused(std::string_view bytes, int line, std::string_view cause) {
    return fails_to_read([&] { return table_digest(bytes); }, fmt::format("in.csv:{}: ", line), cause);
}

template <class Char>
std::string wide_bytes(std::basic_string_view<Char> text, bool big_endian) {
    std::string bytes;
    for (const Char c : text) {
        for (std::size_t i = 0; i < sizeof(Char); ++i)
            bytes += static_cast<char>(c >> 8 * (big_endian ? sizeof(Char) - 1 - i : i));
    }
    return bytes;
}

constexpr std::string_view plain_digest = "u v | 0: 1.5 2 | 0.5: -3 4";

TEST(Encoding, ReadsUnicodeInEveryFormWithOrWithoutAMark) {
    const std::string text = "time,温度\n0,😀\n";
    EXPECT_EQ(to_utf8(text, "f"), text);
    EXPECT_EQ(to_utf8("\xEF\xBB\xBF" + text, "f"), text);
    for (const bool big : {false, true}) {
        for (const std::size_t skip : {0U, 1U}) {
            EXPECT_EQ(to_utf8(wide_bytes(u"\uFEFFtime,温度\n0,😀\n"sv.substr(skip), big), "f"), text);
            EXPECT_EQ(to_utf8(wide_bytes(U"\uFEFFtime,温度\n0,😀\n"sv.substr(skip), big), "f"), text);
        }
    }
    EXPECT_EQ(to_utf8("", "f"), "");
}

TEST(Encoding, FallsBackOnACodePage) {
    EXPECT_EQ(to_utf8("\x80 \xE9 \x81", "f"), "€ é \xC2\x81");
    EXPECT_EQ(to_utf8("\xF2\xEE\xEA", "f", "CP1251"), "ток");
    EXPECT_EQ(to_utf8("ток", "f", "CP1251"), "ток");
    EXPECT_EQ(to_utf8(std::string(100'000, '\xE9'), "f").size(), 200'000U);
    EXPECT_TRUE(
        fails_to_read([] { return to_utf8("\xE9", "f", "klingon"); }, "f:1: ", "'klingon' is not known"));
}

TEST(Encoding, RefusesBinaryAndDamagedFiles) {
    EXPECT_TRUE(table_refused("PK\x03\x04 sheet", 1, "workbook"));
    EXPECT_TRUE(table_refused("\xD0\xCF\x11\xE0\xA1\xB1", 1, "workbook"));
    EXPECT_TRUE(table_refused("time,u\n0,1\0\n"sv, 2, "binary"));
    EXPECT_TRUE(table_refused("\xEF\xBB\xBFtime,u\n0,\xE9\n", 2, "not valid UTF-8"));
    EXPECT_TRUE(table_refused("\xEF\xBB\xBFtime,u\n0,\xF7\xBF\xBF\xBF\n", 2, "not valid UTF-8"));
    EXPECT_TRUE(table_refused(wide_bytes(u"\uFEFFtime,u\n0,"sv, false) + "1", 2, "not valid UTF-16"));
    EXPECT_TRUE(table_refused("time,Größe,label\n0,1,caf\xE9\n", 2, "partly UTF-8"));
}

TEST(ReadFile, ReadsUpToItsLimitAndNamesWhatItCannot) {
    const std::string folder = testing::TempDir();
    const std::string path = fmt::format("{}/muwarp-read-file-{}", folder, getpid());
    std::ofstream(path) << std::string(70'000, 'x');
    EXPECT_EQ(read_file(path, 70'000).size(), 70'000U);
    EXPECT_TRUE(fails_to_read([&] { return read_file(path, 69'999); }, path, "larger"));
    std::filesystem::remove(path);
    EXPECT_TRUE(fails_to_read([&] { return read_file(path, 1); }, path, "No such file"));
    EXPECT_TRUE(fails_to_read([&] { return read_file(folder, 1); }, folder, "folder"));
}

TEST(ReadFile, ReadsAPipe) {
    const auto through_pipe = [](std::uint64_t most_bytes) {
        std::array<int, 2> ends{};
        EXPECT_EQ(pipe(ends.data()), 0);
        EXPECT_EQ(write(ends[1], "abc", 3), 3);
        close(ends[1]);
        const std::unique_ptr<int, void (*)(const int*)> reading(ends.data(),
                                                                 [](const int* end) { close(*end); });
        return read_file(fmt::format("/dev/fd/{}", *reading), most_bytes);
    };
    EXPECT_EQ(through_pipe(3), "abc");
    EXPECT_TRUE(fails_to_read([&] { return through_pipe(2); }, "/dev/fd/", "larger"));
}

TEST(SignalTable, ReadsOneTableHoweverItIsSaved) {
    for (const std::string_view bytes : {
             "time,u,v\n0,1.5,2\n0.5,-3,4\n",
             "time,u,v\n0,1.5,2\n0.5,-3,4",
             "\xEF\xBB\xBFtime,u,v\r\n0,1.5,2\r\n0.5,-3,4\r\n\x1A",
             "time,u,v\r0,1.5,2\r0.5,-3,4\r",
             "time;u;v\n0;1,5;2\n0,5;-3;4\n",
             "time;u;v\n0;1.5;2\n0.5;-3;4\n",
             "time,u,v\n0,\"1,5\",2\n\"0,5\",-3,4\n",
             "time\tu\tv\n0\t1,5\t2\n0,5\t-3\t4\n",
             "sep=;\r\ntime;u;v\r\n0;1,5;2\r\n0,5;-3;4\r\n",
             "\"SEP=|\"\ntime|u|v\n0|1.5|2\n0.5|-3|4\n",
             "\"time\",\"u\",\"v\"\n\"0\",\"1.5\",\"2\"\n\"\",\"\",\"\"\n\"0.5\",\"-3\",\"4\"\n",
             " time , \" u \" ,\tv\u00A0\n 0 ,\u00A01.5\u202F, \" 2 \" \n0.5, -3, 4\n",
             "u,TIME,v\n1.5,0,2\n-3,0.5,4\n",
             "u,v,t\n1.5,2,0\n-3,4,.5\n",
             "\n\ntime,u,v\n\n,,\n0,1.5,2\n   \n0.5,-3,4\n,,,,\n\n",
             "time,u,v,,\n0,1.5,2,,\n0.5,-3,4\n",
             "time;u;;v\n0;1,5;;2;\n0,5;-3;;4\n",
             "time,u,v\n0,1.5,2,\n0.5,-3,4,\n",
             "Run 7, 12\" pipe; cold\n\ntime,u,v\n0,1.5,2\n0.5,-3,4\n",
             "\"An open quote\ntime,u,v\n0,1.5,2\n0.5,-3,4\n",
             "Date;1.2.2024\nTime;12:30\nSamples;2\n;u;v\ntime;u;v\n0;1,5;2\n0,5;-3;4\n",
             "# time,u,v,label\ntime,u,v\n# at rest, \"cold\n0,1.5,2\n% a step\n// next, up\n0.5,-3,4\n",
             "# made by NumPy\n# time,u,v\n0.0e+00,1.5,2\n5.0E-01,-3,4\n",
             ",time,u,v\n0,0,1.5,2\n1,0.5,-3,4\n",
             "\"\",\"time\",\"u\",\"v\"\n\"1\",0,1.5,2\n\"2\",0.5,-3,4\n",
             "\"Time\n(ms)\",u,v\n0,+1.5,2\n500,\u22123,4\n",
         }) {
        EXPECT_EQ(table_digest(bytes), plain_digest) << bytes;
    }
    EXPECT_EQ(table_digest(wide_bytes(u"\uFEFFtime\tu\tv\r\n0\t1,5\t2\r\n0,5\t-3\t4\r\n"sv, false)),
              plain_digest);
}

TEST(SignalTable, CountsLinesAsAnEditorDoes) {
    const Table table = table_from("sep=,\r\ntitle\rtime,label\n\n0,\"a\r\nb\"\r\n1,c");
    EXPECT_EQ(table.file, "in.csv");
    EXPECT_EQ(table.header_line, 3U);
    EXPECT_EQ(table.lines, (std::vector<std::size_t>{5, 7}));
}

TEST(SignalTable, FindsTheCodePageFromTheNames) {
    EXPECT_EQ(table_digest("time;Gr\xF6\xDF\x65\n0;1\xA0\n"), "Größe | 0: 1");
    EXPECT_EQ(table_digest("time;pr\xB9\x64\n0;1\n"), "prąd | 0: 1");
    EXPECT_EQ(table_digest("time;Gr\x94\xE1\x65\n0;1\n"), "Größe | 0: 1");
    EXPECT_EQ(table_digest("time,u,\x89\xB7\x93\x78\n0,1,2\n"), "u 温度 | 0: 1 2");
    EXPECT_EQ(table_digest("time,\xCE\xC2\xB6\xC8\n0,1\n"), "温度 | 0: 1");
    EXPECT_EQ(table_from("time;\xF2\xEE\xEA;label\n0;1;\xE2\xEA\xEB\n").text(0, 1), "вкл");
    EXPECT_EQ(table_from("time;label\n0;gr\xF6\xDF\x65r\n").text(0, 0), "größer");
    EXPECT_EQ(table_digest("\xEE\xEF\xFB\xF2\ntime;u\n0;1\n"), "u | 0: 1");
    EXPECT_TRUE(table_refused("time;label\n0;\xE2\xEA\xEB\n", 2, "code page is not known"));
}

TEST(SignalTable, KeepsCommasInNames) {
    for (const char* const header : {"time,m[1,2],der(x[2, 1])", "time,\"m[1,2]\",\"der(x[2, 1])\""}) {
        EXPECT_EQ(table_digest(fmt::format("{}\n0,1,2\n", header)), "m[1,2] der(x[2, 1]) | 0: 1 2");
    }
    EXPECT_EQ(table_digest("time;m[1,2]\n0;1,5\n"), "m[1,2] | 0: 1.5");
    EXPECT_EQ(table_digest("time,a[,u\n0,1,2\n"), "a[ u | 0: 1 2");
}

TEST(SignalTable, LeavesUnknownNamesToTheCaller) {
    EXPECT_EQ(table_digest("title\ntime;x;y\n0;1;2\n"), "x y | 0: 1 2");
    EXPECT_EQ(table_digest("time,u,timeout,t[1]\n0,1,2,3\n"), "u timeout t[1] | 0: 1 2 3");
}

TEST(SignalTable, HonoursTheUnitOfTime) {
    const auto seconds = [](const char* name, const char* time) {
        return table_from(fmt::format("{},u\n{},0\n", name, time)).times[0];
    };
    for (const char* const name : {"time [s]", "Time(sec)", "t [s]", "time_s", "t/s", "time in s"})
        EXPECT_EQ(seconds(name, "2"), 2) << name;
    EXPECT_EQ(seconds("Time (ms)", "0.3"), 0.0003);
    EXPECT_EQ(seconds("time_ms", "2e3"), 2);
    EXPECT_EQ(seconds("t [µs]", "20"), 20e-6);
    EXPECT_EQ(seconds("time [min]", "0.1"), 6);
    EXPECT_EQ(seconds("time [h]", "-1.5"), -5400);
    EXPECT_TRUE(table_refused("time [m],u\n0,1\n", 1, "unit of the time column 'time [m]'"));
    EXPECT_TRUE(table_refused("time,u\nms,V\n0,1\n", 2, "row of units"));
    EXPECT_TRUE(table_refused("time,u\n-,V\n0,1\n", 2, "row of units"));
}

TEST(SignalTable, TellsTheTimeFromVariablesWithLikeNames) {
    EXPECT_EQ(table_digest("T,time\n300,0\n"), "T | 0: 300");
    EXPECT_EQ(table_digest("T,t\n300,0\n"), "T | 0: 300");
    EXPECT_EQ(table_digest("Time,time\n7,0\n"), "Time | 0: 7");
    EXPECT_EQ(table_digest("Time,u\n7,0\n"), "u | 7: 0");
    EXPECT_TRUE(table_refused("T,u\n300,1\n", 1, "no time column"));
}

TEST(SignalTable, TakesTwoRowsAtOneTimeForAJump) {
    EXPECT_EQ(table_digest("time,u\n1,0\n1,5\n2,5\n2,0\n"), "u | 1: 0 | 1: 5 | 2: 5 | 2: 0");
    EXPECT_TRUE(table_refused("time,u\n1,0\n1,5\n1.0,6\n", 4, "three times"));
}

TEST(SignalTable, LeavesOutRowsThatRepeatAtAnEvent) {
    EXPECT_EQ(table_digest("time,u\n1,0\n1,0\n1,0\n1,0\n2,7\n"), "u | 1: 0 | 1: 0 | 2: 7");
    EXPECT_EQ(table_digest("time,u\n1,0\n1,0\n1,5\n1,5\n2,7\n"), "u | 1: 0 | 1: 5 | 2: 7");
    EXPECT_EQ(table_from("time,u\n1,0\n1,0\n1,5\n2,7\n").lines, (std::vector<std::size_t>{2, 4, 5}));
    EXPECT_TRUE(table_refused("time,u\n1,0\n1,5\n1,5\n1,0\n", 5, "three times"));
}

TEST(SignalTable, TellsEmptyCellsFromEmptyText) {
    const Table table = table_from("time,label,u\n0,,1\n1,\"\"\n2,\" a \"\"b\"\", \"\n3, 5\" pipe \n4\n");
    EXPECT_EQ(table.text(0, 0), std::nullopt);
    EXPECT_EQ(table.text(1, 0), "");
    EXPECT_EQ(table.number(1, 0), std::nullopt);
    EXPECT_EQ(table.text(1, 1), std::nullopt);
    EXPECT_EQ(table.text(2, 0), " a \"b\", ");
    EXPECT_EQ(table.text(3, 0), "5\" pipe");
    EXPECT_EQ(table.text(4, 0), std::nullopt);
}

TEST(SignalTable, ReadsItsOwnOutput) {
    const Table table = table_from(
        "time,\"'-x\",label,\"'+y'\"\n0,1.234,\"'=1+1\",\"'-1 2\"\n1,-inf,\"'tis, "
        "so\",1\n2,1e-07,\"1,5\",2\n3,0.5,\"' @a\",3\n");
    EXPECT_EQ(table.names, (std::vector<std::string>{"-x", "label", "'+y'"}));
    EXPECT_EQ(table.number(0, 0), "1.234");
    EXPECT_EQ(table.number(1, 0), "-inf");
    EXPECT_EQ(table.number(2, 0), "1e-07");
    EXPECT_EQ(table.number(0, 2, 2), "-1 2");
    EXPECT_EQ(table.text(0, 1), "=1+1");
    EXPECT_EQ(table.text(1, 1), "'tis, so");
    EXPECT_EQ(table.text(2, 1), "1,5");
    EXPECT_EQ(table.text(3, 1), " @a");
}

TEST(SignalTable, ReadsArraysAndWideIntegersAsTheReferenceFmusWriteThem) {
    EXPECT_EQ(table_digest("time,u\n0,100 200  300\n1,\n", 3), "u | 0: 100 200 300 | 1: ?");
    EXPECT_EQ(table_digest("time;u\n0;1,5 \u22122,125 WAHR\n", 3), "u | 0: 1.5 -2.125 true");
    EXPECT_EQ(table_digest("time,u,v\n0.0,-9223372036854775808,18446744073709551615\n"),
              "u v | 0: -9223372036854775808 18446744073709551615");
}

TEST(SignalTable, RewritesNumbersPlainly) {
    const std::vector<std::pair<const char*, const char*>> cases{{"+7", "7"},
                                                                 {"\u22121,5E\u22123", "-1.5e-3"},
                                                                 {",5", "0.5"},
                                                                 {"1.234,5", "1234.5"},
                                                                 {"1,234.5", "1234.5"},
                                                                 {"1.234.567", "1234567"},
                                                                 {"1,234,567", "1234567"},
                                                                 {"1\u00A0234,567", "1234.567"},
                                                                 {"12 345", "12345"},
                                                                 {"1'234.5", "1234.5"},
                                                                 {"0,125", "0.125"},
                                                                 {"1234.567", "1234.567"},
                                                                 {"1,234E+05", "1.234e05"},
                                                                 {"True", "true"},
                                                                 {"FALSCH", "false"},
                                                                 {"VRAI", "true"},
                                                                 {"ЛОЖЬ", "false"},
                                                                 {"+Infinity", "inf"},
                                                                 {"NaN", "nan"}};
    for (const auto& [written, plain] : cases)
        EXPECT_EQ(table_from(fmt::format("time;u\n0;{}\n", written)).number(0, 0), plain);
    for (const char* const other :
         {"n/a", "1 2", "1,2,3", "1.2.2024", "12,34.5", "1,", "+-1", "1e", "5 %", "."}) {
        EXPECT_EQ(table_from(fmt::format("time;u\n0;{}\n", other)).number(0, 0), other);
    }
}

TEST(SignalTable, SettlesThreeDigitsAfterAMarkFromTheOtherNumbers) {
    EXPECT_EQ(table_digest("time;u;v\n0;1,234;1.234\n0,5;;\n"), "u v | 0: 1.234 1234 | 0.5: ? ?");
    EXPECT_EQ(table_digest("time\tu\tv\n0\t1,234\t1.234\n1\t0.5\n"), "u v | 0: 1234 1.234 | 1: 0.5 ?");
    EXPECT_EQ(table_digest("time;u\n0;1,234\n1;1.000.000\n"), "u | 0: 1.234 | 1: 1000000");
    EXPECT_EQ(table_digest("time,u\n1.125,1.234\n"), "u | 1.125: 1.234");
    EXPECT_EQ(table_digest("time,u\n0.5,\"1,234\"\n"), "u | 0.5: 1234");
    EXPECT_TRUE(table_refused("time;u\n0;1,234\n", 2, "'1,234' in column 'u' is ambiguous"));
    EXPECT_TRUE(table_refused("time\tu\n0\t1.234\n", 2, "ambiguous"));
    EXPECT_TRUE(table_refused("time;u\n0;1\n1.000;2\n", 3, "column 'time' is ambiguous"));
    EXPECT_TRUE(table_refused("time,u\n0,\"1,234\"\n", 2, "ambiguous"));
    EXPECT_TRUE(table_refused("time,u,label\n0,1.234,\"1,5\"\n", 2, "ambiguous"));
}

TEST(SignalTable, RefusesMixedDecimalMarksOnlyInNumbers) {
    EXPECT_TRUE(table_refused("time;u\n0;1,5\n1;2.5\n", 3, "'1,5' on line 2"));
    EXPECT_TRUE(table_refused("time;u\n0;1.5\n0,5;2\n", 2, "one decimal mark"));
    EXPECT_TRUE(table_refused("time;u\n0,5;1\n1.5;2\n", 3, "one decimal mark"));
    const Table table = table_from("time;label;u\n0;\"1.2\";1,5\n");
    EXPECT_EQ(table.text(0, 0), "1.2");
    EXPECT_EQ(table.number(0, 1), "1.5");
}

TEST(SignalTable, RefusesRowsThatDoNotFitTheHeader) {
    EXPECT_TRUE(table_refused("time,u\n0,1\n0,5,1,5\n", 3, "decimal comma"));
    EXPECT_TRUE(table_refused("time,u,\n0,1,5\n", 2, "decimal comma"));
    EXPECT_TRUE(table_refused("time,u,v\n0,1,2\n1,1,5,\n", 3, "decimal comma"));
    EXPECT_TRUE(table_refused("time;u\n0;1;2\n", 2, "3 cells, but the header has 2"));
    EXPECT_TRUE(table_refused(",time,u\n7,0,1\n", 2, "no name"));
    EXPECT_TRUE(table_refused("time;u\n0,1\n", 2, "separator"));
    EXPECT_TRUE(table_refused("time,u\n0;1\n", 2, "separator"));
    EXPECT_TRUE(table_refused("time,u\n0;1,5\n", 2, "separator"));
    EXPECT_TRUE(table_refused("time,u\n\n,\n", 1, "no rows"));
}

TEST(SignalTable, RefusesBadHeaders) {
    EXPECT_TRUE(table_refused(" \n\n", 1, "empty"));
    EXPECT_TRUE(table_refused("title\nZeit;u\n0;1\n", 2, "no time column"));
    EXPECT_TRUE(table_refused("\n0,1\n1,2\n", 2, "no header"));
    EXPECT_TRUE(table_refused("time u\n0 1\n", 1, "commas, semicolons or tabs"));
    EXPECT_TRUE(table_refused("sep=;\ntime,u\n0,1\n", 2, "line 1 declares"));
    EXPECT_TRUE(table_refused("sep=x\ntimexu\n0x1\n", 1, "not supported"));
    EXPECT_TRUE(table_refused("time\n0\n", 1, "no column but the time"));
    EXPECT_TRUE(table_refused("time,u, \"u\"\n0,1,2\n", 1, "'u' stands twice"));
    EXPECT_TRUE(table_refused("time,u,Time [ms]\n0,1,0\n", 1, "two time columns"));
    EXPECT_TRUE(table_refused("0,1\ntime,u\n1,2\n", 1, "above the header"));
}

TEST(SignalTable, RefusesBadTimes) {
    EXPECT_TRUE(table_refused("time,u\n2,0\n\n1,0\n", 4, "goes back, from '2' on line 2 to '1'"));
    EXPECT_TRUE(table_refused("time,u\n0,0\n,1\n", 3, "no time"));
    EXPECT_TRUE(table_refused("time,u\n00:01:30,1\n", 2, "clock time"));
    for (const char* const time : {"nan", "inf", "1e999", "#N/A", "#DIV/0!", "####", "time", "0x10"}) {
        EXPECT_TRUE(table_refused(fmt::format("time,u\n0,0\n{},1\n", time), 3, "not a finite number"))
            << time;
    }
    EXPECT_TRUE(table_refused("time [d],u\n1e308,1\n", 2, "not a finite number"));
}

TEST(SignalTable, RefusesOpenQuotesWhereTheyOpen) {
    EXPECT_TRUE(table_refused("time,label\n0,\"a\n1,b\n", 2, "never closed"));
    EXPECT_TRUE(table_refused("time,label\n0,\"a\n1,\"b\"\n", 2, "not closed at the end of its cell"));
    EXPECT_TRUE(table_refused("time,\"u\n0,1\n", 1, "never closed"));
    EXPECT_TRUE(table_refused("\"time,u\n0,1\n", 1, "never closed"));
}

/// Quadratic time or memory in either direction would not finish.
TEST(SignalTable, ReadsLongAndWideTables) {
    constexpr std::size_t size = 100'000;
    std::string bytes = "time";
    for (std::size_t column = 0; column < size; ++column) bytes += fmt::format(",a[{}", column);
    for (std::size_t row = 0; row < size; ++row) bytes += fmt::format("\n{},1.5", row);
    const Table table = table_from(bytes);
    EXPECT_EQ(table.names.size(), size);
    EXPECT_EQ(table.times.size(), size);
    EXPECT_EQ(table.number(size - 1, 0), "1.5");
    EXPECT_EQ(table.text(size - 1, size - 1), std::nullopt);
}

}  // namespace
}  // namespace muwarp::cosim
