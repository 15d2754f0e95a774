#include <unistd.h>

#include <cstdio>
#include <fstream>

#include <gtest/gtest.h>

#include <muwarp/rti.hpp>

#include "support/layouts.hpp"

namespace {

using muwarp::rti::Fom;
using Names = std::vector<std::string>;

/// Reads `text` into `fom`, and returns the error without the file's name.
std::string read_text(Fom& fom, const std::string& text) {
    const std::string path = testing::TempDir() + "fom-" + std::to_string(getpid());
    std::ofstream(path, std::ios::binary) << text;
    const std::string error = support::error_of<muwarp::InputError>([&] { fom.read(path); });
    EXPECT_EQ(std::remove(path.c_str()), 0);
    return error.starts_with(path) ? error.substr(path.size()) : error;
}

/// `classes` begins on line 2.
std::string module_with(const std::string& classes) {
    return "<objectModel><objects><objectClass><name>HLAobjectRoot</name>\r\n" + classes +
           "</objectClass></objects></objectModel>";
}

TEST(Fom, ReadsClassesAndMergesModules) {
    Fom fom;
    fom.read(MUWARP_FOM).read(MUWARP_FOM);
    EXPECT_EQ(fom.attributes("HLAobjectRoot.Vehicle.Car"), (Names{"Position", "Driver"}));
    EXPECT_EQ(fom.parameters("Signal.Horn"), (Names{"Count", "Tones"}));

    std::string utf16 = "\xff\xfe";
    for (const char letter :
         module_with("<objectClass><name>Vehicle</name><objectClass><name> Bus </name>"
                     "<attribute><name>Seats</name></attribute></objectClass></objectClass>"))
        utf16 += {letter, '\0'};
    EXPECT_EQ(read_text(fom, utf16), "nothing was thrown");
    EXPECT_EQ(fom.attributes("Vehicle.Bus"), (Names{"Position", "Seats"}));

    fom.add_object_class("A", {}).add_object_class("A.B", {"y"}).add_object_class("A", {"x"});
    EXPECT_EQ(fom.attributes("A.B"), (Names{"x", "y"}));
}

TEST(Fom, NamesTheNearestClass) {
    const Fom fom = Fom().read(MUWARP_FOM);
    EXPECT_EQ(support::error_of<muwarp::InputError>([&] { return fom.attributes("Car"); }),
              MUWARP_FOM ": there is no object class 'Car'; did you mean 'Vehicle.Car'?");
    EXPECT_EQ(support::error_of<muwarp::InputError>([&] { return fom.parameters("Sginal"); }),
              MUWARP_FOM ": there is no interaction class 'Sginal'; did you mean 'Signal'?");
    EXPECT_THROW(Fom().add_object_class("No.Parent", {}), muwarp::InputError);
    EXPECT_THROW(Fom().read(MUWARP_FOM ".missing"), muwarp::InputError);
}

TEST(Fom, RefusesABadFileWithItsLineAndStaysAsItWas) {
    const std::string vehicle = "<objectClass><name>Vehicle</name>";
    const std::string position = "<attribute><name>Position</name></attribute>";
    std::string many;
    for (int n = 0; n <= 256; ++n) many += "<attribute><name>a" + std::to_string(n) + "</name></attribute>";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"<html/>", ":1: the root is <html>, not <objectModel>"},
        {module_with("<objectClass>"), ":2: malformed XML"},
        {module_with("<atribute/>"),
         ":2: <atribute> does not belong in <objectClass>; did you mean 'attribute'?"},
        {module_with("<objectClass name='A'/>"),
         ":2: <objectClass> has no <name>; this is the format of IEEE 1516-2000"},
        {module_with("<objectClass><name>A.B</name></objectClass>"), ":2: the name 'A.B' has a dot"},
        {"<objectModel><objects>" + vehicle + "</objectClass></objects></objectModel>",
         ":1: the outermost class is 'Vehicle'"},
        {module_with(vehicle + "<attribute><name>Speed</name></attribute></objectClass>"),
         ":2: 'Vehicle' is defined again with other members"},
        {module_with(vehicle + "\n<objectClass><name>Bus</name>" + position + "</objectClass></objectClass>"),
         ":3: 'Vehicle.Bus' has or inherits 'Position' twice"},
        {module_with("<objectClass><name>A</name>" + many + "</objectClass>"),
         ":2: 'A' has over 256 members"}};
    Fom fom = Fom().read(MUWARP_FOM);
    for (const auto& [text, expected] : cases)
        EXPECT_EQ(read_text(fom, text).substr(0, expected.size()), expected);
    EXPECT_THROW(std::ignore = fom.attributes("Vehicle.Bus"), muwarp::InputError);
}

}  // namespace
