#include <doctest/doctest.h>

#include <limits>
#include <string>
#include <vector>

#include "experiment/experiment.hpp"
#include "maswarp/error.hpp"
#include "support/checks.hpp"
#include "support/farm.hpp"
#include "tables/csv_writer.hpp"
#include "tables/population_files.hpp"
#include "tables/table.hpp"

namespace mw::detail {
namespace {

using namespace std::string_literals;
using test::check_holds;
using Tables = std::map<std::string, std::string>;

const std::string header = "id,x,y,age,is_tame,weight,mother\n";
const std::string clean = header + "0,1.5,2,3,1,0.25,\n7,10,0.125,-4,0,100000,0\n";

Experiment load(const Tables& tables, bool torus = false) {
  const test::Scratch scratch;
  Scenario scenario = parse_scenario("model = 'farm'\nuntil = 1", "s.toml");
  scenario.params["torus"] = {torus};
  for (const auto& [name, bytes] : tables) scenario.input[name] = {scratch.write(name + ".csv", bytes)};
  return prepare(scenario, std::vector{test::farm()});
}

/// What the program would write of the animals that it read.
std::string rewritten(const std::string& bytes) {
  const test::Scratch scratch;
  const Experiment experiment = load({{"animal", bytes}});
  write_objects(OutputFile::replacing(scratch / "out.csv"), experiment.model.schema.types[0],
                experiment.input.objects.at(0));
  return test::contents(scratch / "out.csv");
}

std::string refusal_of_tables(const Tables& tables) {
  return test::message_of<InputError>([&] { load(tables); });
}

std::string refusal_of_row(const std::string& row) { return refusal_of_tables({{"animal", clean + row + "\n"}}); }

std::string replaced(std::string text, const std::string& old, const std::string& with) {
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += with.size())
    text.replace(at, old.size(), with);
  return text;
}

std::string widened(const std::string& ascii, const std::string& before, const std::string& after) {
  std::string wide;
  for (const char c : ascii) wide.append(before).append(1, c).append(after);
  return wide;
}

std::vector<std::byte> depths(const std::string& bytes) { return load({{"depth", bytes}}).input.fields.at(0).values; }

std::vector<std::byte> posts(const std::string& bytes) {
  const auto rows = load({{"post", bytes}}).input.objects.at(0).rows;
  return {rows.begin(), rows.end()};
}

std::string only_warning(const Tables& tables) {
  const std::vector<std::string> warnings = load(tables).warnings;
  REQUIRE(warnings.size() == 1);
  return warnings[0];
}

TEST_CASE("a table as people save it reads as the clean one") {
  const std::string decimal_commas = replaced(replaced(clean, ",", ";"), ".", ",");
  const std::string spaced = replaced(replaced(clean, ",\n", ",NA\n"), ",", " ");
  const std::string from_r =
      "\"id\" \"x\" \"y\" \"age\" \"is_tame\" \"weight\" \"mother\"\n"
      "\"1\" 0 1.5 2 3 TRUE 0.25 NA\n\"5\" 7 10 0.125 -4 FALSE 1e+05 0\n";
  const Tables variants{
      {"clean", clean},
      {"no last line end", clean.substr(0, clean.size() - 1)},
      {"BOM", "\xEF\xBB\xBF" + clean},
      {"UTF-16LE", "\xFF\xFE" + widened(clean, "", "\0"s)},
      {"UTF-16BE", "\xFE\xFF" + widened(clean, "\0"s, "")},
      {"UTF-16 without a mark", widened(clean, "", "\0"s)},
      {"UTF-32", "\xFF\xFE\0\0"s + widened(clean, "", "\0\0\0"s)},
      {"Windows-1252 title", "Z\xE4hlung 2024\n" + clean},
      {"CRLF", replaced(clean, "\n", "\r\n")},
      {"CRLF twice converted", replaced(clean, "\n", "\r\r\n")},
      {"CR", replaced(clean, "\n", "\r")},
      {"tabs", replaced(clean, ",", "\t")},
      {"semicolons", replaced(clean, ",", ";")},
      {"decimal commas", decimal_commas},
      {"decimal commas and tabs", replaced(decimal_commas, ";", "\t")},
      {"a line that names the separator", "sep=;\n" + decimal_commas},
      {"quoted decimal commas", header + "0,\"1,5\",2,3,1,\"0,25\",\n7,10,\"0,125\",-4,0,100000,0\n"},
      {"quotes", '"' + replaced(replaced(clean, ",", "\",\""), "\n", "\"\n\"") + '"'},
      {"spaces", replaced(clean, ",", " , ")},
      {"blank rows", "\n\n" + replaced(clean, "\n", "\n\n,,,,,,\n  \n")},
      {"empty last columns", replaced(clean, "\n", ",,\n")},
      {"a title with a stray quote and a column's name", "\"Animals by age\nx,,\n\n" + clean},
      {"header case and spacing", replaced(clean, header, " ID,X ,Y,Age,Is Tame,WEIGHT,mother\xC2\xA0\n")},
      {"another order", "mother,weight,is.tame,age,y,x,id\n,0.25,1,3,2,1.5,0\n0,100000,0,-4,0.125,10,7\n"},
      {"other spellings", header + "0.0,+1.5,2e0,3.0,TRUE,.25,NA\n7,10.00,0.125,\xE2\x88\x92"
                                   "4,False,1e+05,0.0\n"},
      {"the index of pandas", "," + header + "0,0,1.5,2,3,1,0.25,\n1,7,10,0.125,-4,0,100000,0\n"},
      {"the index of R", "\"\"," + header + "\"1\",0,1.5,2,3,1,0.25,NA\n\"2\",7,10,0.125,-4,0,100000,0\n"},
      {"spaces alone", spaced},
      {"numpy.savetxt",
       "# the x and y of each animal, its age, is_tame weight mother\n# x y age is_tame weight mother list\n# " +
           replaced(header, ",", " ") +
           "0.000000e+00 1.500000e+00 2.000000e+00 3.000000e+00 1.000000e+00 2.500000e-01 nan\n"
           "7.000000e+00 1.000000e+01 1.250000e-01 -4.000000e+00 0.000000e+00 1.000000e+05 0.000000e+00\n# the end\n"},
      {"numpy.savetxt with commas", "# " + clean + "# the end\n"},
      {"numpy.savetxt with commas in its header", "# " + header + spaced.substr(header.size())},
      {"numpy.savetxt with spaces in its header", "# " + replaced(header, ",", " ") + clean.substr(header.size())},
      {"aligned columns",
       "  id     x      y\tage is_tame  weight mother\n   0   1.5      2\t  3    True    0.25   None\n"
       "   7    10  0.125\t -4   False  100000      0  \n"},
      {"NetLogo's file-write",
       " \"id\" \"x\" \"y\" \"age\" \"is tame\" \"weight\" \"mother\"\n"
       " 0 1.5 2 3 true 0.25 nobody\n 7 10 0.125 -4 false 100000 0\n"},
      {"NetLogo's lists", '[' + replaced(spaced, "\n", "]\n[") + ']'},
      {"write.table", from_r},
      {"write.table with tabs", replaced(from_r, " ", "\t")},
      {"write.table with commas", replaced(from_r, " ", ",")},
      {"write.table with decimal commas", replaced(from_r, ".", ",")},
      {"write.table with named rows", replaced(replaced(from_r, "\"1\"", "\"Old Bo\""), "\"5\"", "\"Al\"")},
      {"a title whose words are the columns", replaced(header, ",", " ") + clean},
  };
  for (const auto& variant : variants) {
    CAPTURE(variant.first);
    CHECK(rewritten(variant.second) == clean);
    CHECK(load({{"animal", variant.second}}).warnings.empty());
  }
}

TEST_CASE("an unknown column gets a warning, whatever its cells hold") {
  const std::string bytes =
      "Name," + header + "\"Bo, \"\"the\"\"\nbold\",0,1.5,2,3,1,0.25,\nZo\xEB,7,10,0.125,-4,0,100000,0\n";
  CHECK(rewritten(bytes) == clean);
  const std::vector<std::string> warnings = load({{"animal", bytes}}).warnings;
  REQUIRE(warnings.size() == 1);
  check_holds(warnings[0], "animal.csv:1: ignoring the unknown column \"Name\"");
  check_holds(refusal_of_tables({{"animal", bytes + "Al,8,x,0,0,0,0,\n"}}), "animal.csv:5: column \"x\"");
}

TEST_CASE("ids are optional, and a table may have no rows") {
  const Objects read = load({{"post", "x,y\n1,2\n3,4\n"}}).input.objects.at(0);
  CHECK(read.count == 2);
  CHECK(read.ids.empty());
  CHECK(load({{"post", "x,y\n"}}).input.objects.at(0).count == 0);
}

TEST_CASE("a wrong cell is named by file, line and column") {
  const Tables messages{
      {"8,abc,1,1,1,1,", "column \"x\": \"abc\" is not a number"},
      {"8,1,NaN,1,1,1,", "column \"y\": \"NaN\" is not a number"},
      {"8,1,,1,1,1,", "column \"y\": the value is missing"},
      {"8,10.5,1,1,1,1,", "column \"x\": 10.5 lies outside the world, which runs from 0 to 10"},
      {"8,1,-1,1,1,1,", "column \"y\": -1 lies outside the world, which runs from 0 to 4"},
      {"8,1,1,2.5,1,1,", "column \"age\": \"2.5\" is not a whole number"},
      {"8,1,1,40000,1,1,", "column \"age\": \"40000\" is not from -32768 to 32767"},
      {"8,1,1,1,2,1,", "column \"is_tame\": \"2\" is not 0, 1, true or false"},
      {"8,1,1,1,1,1e60,", "column \"weight\": \"1e60\" is out of range"},
      {"8,1,1,1,1,\"1\"2,", "column \"weight\": \"1\"2\" is not a number"},
      {"8,1,1,1,1,\"1,234.5\",", "column \"weight\": \"1,234.5\" is not a number"},
      {"8,1,1", "column \"age\": the row ends after 3 cells"},
      {"8,1,5,2,1,1,1,3", "this row has 8 cells, not 7; is a decimal comma splitting a number?"},
      {"8,\"1,1,1,1,1,", "a quote is opened and never closed"},
      {",1,1,1,1,1,", "column \"id\": the id is missing"},
      {"-1,1,1,1,1,1,", "column \"id\": \"-1\" is not from 0 to"},
      {"9223372036854775808,1,1,1,1,1,", "column \"id\": \"9223372036854775808\" is too large for an id"},
      {"4.61169E+18,1,1,1,1,1,", "column \"id\": \"4.61169E+18\" is too large, or has lost digits"},
      {"0,1,1,1,1,1,", "column \"id\": 0 is repeated"},
  };
  for (const auto& [row, message] : messages) check_holds(refusal_of_row(row), "animal.csv:4: " + message);
  check_holds(refusal_of_tables({{"animal", clean}, {"post", "id,x,y\n7,1,1\n"}}),
              "post.csv:2: column \"id\": 7 is repeated");
}

TEST_CASE("a torus takes any finite position") {
  CHECK(load({{"post", "x,y\n-3,400\n"}}, true).input.objects.at(0).count == 1);
  check_holds(test::message_of<InputError>([] {
                load({{"post", "x,y\n1,inf\n"}}, true);
              }),
              "column \"y\": inf lies outside");
}

TEST_CASE("a decimal mark that may separate thousands is not guessed at") {
  check_holds(refusal_of_tables({{"post", "x;y\n1.234;1\n"}}),
              "post.csv:2: column \"x\" has \"1.234\", which could be");
  check_holds(refusal_of_tables({{"post", "x\ty\n1\t1,234\n"}}),
              "post.csv:2: column \"y\" has \"1,234\", which could be");
  check_holds(refusal_of_tables({{"post", "x;y\n1,5;1\n2;1.5\n"}}), "use one decimal mark");
  CHECK(posts("x;y\n1.234;0.5\n") == posts("x,y\n1.234,0.5\n"));
  CHECK(posts("x;y\n1,234;1\n") == posts("x,y\n1.234,1\n"));
}

TEST_CASE("a file that is no such table is refused") {
  const Tables messages{
      {"", "the file is empty"},
      {"x z\n1 2\n", "post.csv:1: the header has no column \"y\"; it has \"z\""},
      {"x y\n1 2\n3\n", "post.csv:3: this row has 1 cells, not 2"},
      {"x,y\n#N/A,2\n", "post.csv:2: column \"x\": \"#N/A\" is not a number"},
      {"Posts\nx,why\n1,2\n", "post.csv:2: the header has no column \"y\"; it has \"why\""},
      {"x,y,X\n1,2,3\n", "post.csv:1: columns 1 and 3 are both \"x\""},
      {"PK\x03\x04rest", "this is a workbook"},
      {"x,y\n1,\0002\n"s, "this is not a text file"},
      {"\xFF\xFEx\0,"s, "this UTF-16LE text is damaged or cut short"},
  };
  for (const auto& [bytes, message] : messages) check_holds(refusal_of_tables({{"post", bytes}}), message);
  CHECK(refusal_of_tables({{"post", "1,2\n3,4\n"}})
            .ends_with("post.csv:1: no header: a line must name the columns x, y"));
  check_holds(refusal_of_tables({{"posts", "x,y\n"}}), "no type or field \"posts\"; did you mean \"post\"?");
}

TEST_CASE("a cell too many or too few never moves values to other columns") {
  // R leaves the last cell empty, so that the row seems to end with a separator.
  CHECK(rewritten(header + "\"1\",0,1.5,2,3,1,0.25,\n") == header + "0,1.5,2,3,1,0.25,\n");
  CHECK(rewritten("x,y,age,is_tame,weight,mother,id\n1.5,2,3,1,0.25,,0,\n") == header + "0,1.5,2,3,1,0.25,\n");
  CHECK(posts("x\ty\n1\t3\t4\n2\t5\t1\n") == posts("x,y\n3,4\n5,1\n"));
  CHECK(posts("x y\nBo 3 4\nAl 5 1\n") == posts("x,y\n3,4\n5,1\n"));
  CHECK(posts("name,x,y\n# 1,3,4\n") == posts("x,y\n3,4\n"));
  const Tables messages{
      {"x\ty\n3\t1\t4\n7\t2\t1\n", "post.csv:2: each row has 3 cells, but the header has 2; name every column"},
      {"x,y\n1,5,2\n2,5,3\n", "post.csv:2: each row has 3 cells, but the header has 2"},
      {"x y\n1 2 3\n2 3\n", "post.csv:2: this row has 3 cells, not 2"},
      {"post name x y z\nBo 1 2 3\n", "post.csv:2: this row has 4 cells, not 5"},
      {" x y note\n0 1 2 \n1 3 4 \n", "post.csv:2: this row may have an index and an empty cell"},
      {"1,2\n3,4\nx,y\n", "post.csv:1: this looks like a row, but the header is in line 3; move the header"},
  };
  for (const auto& [bytes, message] : messages) check_holds(refusal_of_tables({{"post", bytes}}), message);
}

TEST_CASE("a table that may mean something else is read with a warning") {
  const Tables warnings{
      {"x\ty\n1\t3\t4\n2\t5\t1\n", "post.csv:2: the header is one cell short, so the first column is taken for row"},
      {"1,2\nx,y\n3,4\n", "post.csv:1: this looks like a row, but the header is in line 2"},
      {",x,y\n0,1,1\n1,2,1\nTotal,3,2\n", "post.csv:4: the row \"Total\" is read like any other"},
      {"x\ty\n1.200\t1\n9\t1\n", "post.csv:2: column \"x\" has \"1.200\", which is read as a fraction"},
      {"x;y\n9;1\n1,000;1\n", "post.csv:3: column \"x\" has \"1,000\", which is read as a fraction"},
  };
  for (const auto& [bytes, warning] : warnings) check_holds(only_warning({{"post", bytes}}), warning);
  CHECK(load({{"post", "x y\n1.200 1\n9.000 1\n"}}).warnings.empty());
}

TEST_CASE("R's row names are found below a header of one name") {
  const TextFile file{"ages.txt", "\"age\"\n\"1\" 30\n"};
  std::vector<std::string> warnings;
  Table table(file, {{"age"}}, warnings);
  std::int32_t age = 0;
  REQUIRE(table.next_row());
  table.read(0, Scalar::i32, reinterpret_cast<std::byte*>(&age));
  CHECK(age == 30);
}

TEST_CASE("a matrix as people save it reads as the bare one") {
  // Its first row and column count up, as labels do.
  const std::vector<std::string> rows{"0,1,2,3,4,5,6,7,8,9", "1,7,0,7,7,7,7,7,7,7", "2,7,7,7,7,7,7,7,7,7",
                                      "3,7,7,7,7,7,7,7,7,255"};
  const auto labelled = [&](const std::vector<std::string>& labels, std::size_t cut = 0) {
    std::string text;
    for (std::size_t y = 0; y < rows.size(); ++y) text += labels.at(y) + rows[y].substr(cut) + '\n';
    return text;
  };
  const std::string bare = labelled({"", "", "", ""});
  const std::string indexed = labelled({"0,", "1,", "2,", "3,"});
  const std::vector<std::string> row_names{"\"1\",", "\"2\",", "\"3\",", "\"4\","};
  const std::string numbers = rows[0] + '\n';
  const std::string names = "V1,V2,V3,V4,V5,V6,V7,V8,V9,V10\n";
  const auto spaced = [](const std::string& text) { return replaced(text, ",", " "); };
  const Tables variants{
      {"spaces", spaced(bare)},
      {"numpy.savetxt", "# depth by x and y\n" + replaced(bare, ",", ".000e+00 ") + "# the end\n"},
      {"NetLogo's lists", "[[ " + replaced(spaced(bare), "\n", " ]\n [ ") + "]]"},
      {"spaces and decimal commas", replaced(bare, ",", ",0 ")},
      {"commas and spaces", replaced(bare, ",", ", ")},
      {"a title", "sep=;\nSurvey 2024\n\n" + replaced(bare, ",", ";")},
      {"pandas", ',' + numbers + indexed},
      {"pandas with tabs", replaced(',' + numbers + indexed, ",", "\t")},
      {"pandas with spaces", spaced(',' + numbers + indexed)},
      {"pandas without an index", numbers + bare},
      {"write.csv", "\"\"," + names + labelled(row_names)},
      {"write.csv without row names", names + bare},
      {"write.table", spaced(names + labelled(row_names))},
      {"write.table without column names", spaced(labelled(row_names))},
      {"named rows", "row," + names + labelled({"a,", "b,", "c,", "d,"})},
  };
  const std::vector<std::byte> expected = depths(bare);
  REQUIRE(expected.at(1) == std::byte{1});
  REQUIRE(expected.at(39) == std::byte{255});
  for (const auto& variant : variants) {
    CAPTURE(variant.first);
    CHECK(depths(variant.second) == expected);
    CHECK(load({{"depth", variant.second}}).warnings.empty());
  }
  for (const std::string& bytes : {indexed, "y," + numbers + indexed}) {
    CHECK(depths(bytes) == expected);
    check_holds(only_warning({{"depth", bytes}}), "each row has 11 cells, so the first is taken for the row's number");
  }

  const Tables messages{
      {',' + numbers + labelled({"3,", "2,", "1,", "0,"}),
       "depth.csv:2: each row has 11 cells; if the first is an index"},
      {',' + numbers + indexed.substr(indexed.find('\n') + 1), "there are only 3 rows"},
      {replaced(names, "V1,", ",") + labelled({"0,", "1,", "2,", "3,"}, 2), "depth.csv:2: column 11: the row ends"},
      {spaced(labelled(row_names, 2)), "depth.csv:1: this row has 10 cells, not 11"},
      {"ncols 10\nnrows 4\nNODATA_value 0\n" + spaced(bare), "depth.csv:1: this is an ESRI grid"},
  };
  for (const auto& [bytes, message] : messages) check_holds(refusal_of_tables({{"depth", bytes}}), message);
}

TEST_CASE("a field is read from a list of cells or from a matrix") {
  std::vector expected(40, std::byte{7});
  expected[1 * 10 + 2] = std::byte{0};
  expected[3 * 10 + 9] = std::byte{255};
  const std::string sevens = "7,7,7,7,7,7,7,7,7,7\n";
  const std::string matrix = sevens + "7,7,0,7,7,7,7,7,7,7\n" + sevens + "7,7,7,7,7,7,7,7,7,255\n";
  CHECK(depths("x,y,depth\n2,1,0\n9,3,255\n") == expected);
  CHECK(depths("Value;Y;X\r\n0;1;2\r\n255,0;3;9\r\n") == expected);
  CHECK(depths("# x y depth\n2 1 0\n9 3 255\n") == expected);
  CHECK(depths(matrix) == expected);
  CHECK(depths(replaced(matrix, ",", ",0;")) == expected);

  const Tables messages{
      {"x,y,depth\n10,0,1\n", "depth.csv:2: column \"x\": 10 lies outside the field, which runs from 0 to 9"},
      {"x,y,depth\n1,1,1\n1,1,2\n", "depth.csv:3: the cell (1, 1) is given twice"},
      {"x,y,height\n1,1,1\n", "the header has no column \"depth\""},
      {sevens, "there are only 1 rows (this field takes the columns x, y and depth, or 4 rows of 10 values"},
      {matrix + sevens, "depth.csv:5: there are too many rows"},
      {"7,7,256\n", "depth.csv:1: column 3: \"256\" is not from 0 to 255"},
  };
  for (const auto& [bytes, message] : messages) check_holds(refusal_of_tables({{"depth", bytes}}), message);
}

TEST_CASE("numbers and long ids come back with every digit") {
  const std::string exact = header + "999999999999999,0.30000000000000004,5e-324,32767,1,3.4028235e+38,\n" +
                            "9223372036_854775807,9.999999999999998,1e-07,-32768,0,-Inf,1000000_000000001\n";
  CHECK(rewritten(exact) == exact);
  CHECK(rewritten(replaced(replaced(exact, "6_8", "68"), "0_0", "00")) == exact);
}

TEST_CASE("written text is quoted where needed and is never a formula") {
  const test::Scratch scratch;
  CsvWriter csv(OutputFile::replacing(scratch / "text.csv"));
  csv.text("plain").text("a,b").text("say \"hi\"").text("=1+1").text("@sum").text("-x").text("-2.5").end_row();
  csv.number(std::numeric_limits<double>::quiet_NaN()).number(2e6).integer(-3).id({}).end_row();
  CHECK_FALSE(std::filesystem::exists(scratch / "text.csv"));
  csv.file().commit();
  CHECK(test::contents(scratch / "text.csv") ==
        "plain,\"a,b\",\"say \"\"hi\"\"\",\"'=1+1\",\"'@sum\",\"'-x\",-2.5\nNaN,2000000,-3,\n");
}

}  // namespace
}  // namespace mw::detail
