// The substitution parameters of the TPC-H specification, clause 2.4.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/time/civil_time.h"
#include "tests/support/tpch.h"

namespace boundsql::testing::tpch {
namespace {

using Words = std::vector<std::string>;
using Changes = std::vector<std::pair<std::string, std::string>>;

// Five for each region, in the order of the regions.
constexpr const char* kNations =
    "ALGERIA,ETHIOPIA,KENYA,MOROCCO,MOZAMBIQUE,ARGENTINA,BRAZIL,CANADA,PERU,UNITED STATES,INDIA,"
    "INDONESIA,JAPAN,CHINA,VIETNAM,FRANCE,GERMANY,ROMANIA,RUSSIA,UNITED KINGDOM,EGYPT,IRAN,IRAQ,"
    "JORDAN,SAUDI ARABIA";
constexpr const char* kRegions = "AFRICA,AMERICA,ASIA,EUROPE,MIDDLE EAST";
constexpr const char* kSizes = "STANDARD,SMALL,MEDIUM,LARGE,ECONOMY,PROMO";
constexpr const char* kFinishes = "ANODIZED,BURNISHED,PLATED,POLISHED,BRUSHED";
constexpr const char* kMetals = "TIN,NICKEL,BRASS,STEEL,COPPER";
constexpr const char* kColours =
    "almond,antique,aquamarine,azure,beige,bisque,black,blanched,blue,blush,brown,burlywood,"
    "burnished,chartreuse,chiffon,chocolate,coral,cornflower,cornsilk,cream,cyan,dark,deep,dim,"
    "dodger,drab,firebrick,floral,forest,frosted,gainsboro,ghost,goldenrod,green,grey,honeydew,hot,"
    "indian,ivory,khaki,lace,lavender,lawn,lemon,light,lime,linen,magenta,maroon,medium,metallic,"
    "midnight,mint,misty,moccasin,navajo,navy,olive,orange,orchid,pale,papaya,peach,peru,pink,plum,"
    "powder,puff,purple,red,rose,rosy,royal,saddle,salmon,sandy,seashell,sienna,sky,slate,smoke,"
    "snow,spring,steel,tan,thistle,tomato,turquoise,violet,wheat,white,yellow";

Words WordsOf(const char* list) { return absl::StrSplit(list, ','); }

class Parameters {
 public:
  explicit Parameters(Random& random) : random_(random) {}

  Changes For(int query) {
    switch (query) {
      case 1:
        return {{"1998-09-02", Day(absl::CivilDay(1998, 12, 1) - random_.Between(60, 120))}};
      case 2:
        return {{"p_size = 15", "p_size = " + Number(1, 50)},
                {"BRASS", Of(kMetals)},
                {"EUROPE", Of(kRegions)}};
      case 3:
        return {{"BUILDING", Of("AUTOMOBILE,BUILDING,FURNITURE,MACHINERY,HOUSEHOLD")},
                {"1995-03-15", Day(absl::CivilDay(1995, 3, random_.Between(1, 31)))}};
      case 4:
        return Months("1993-07-01", "1993-10-01", 3, 0, 57);
      case 5:
        return Year({{"ASIA", Of(kRegions)}});
      case 6: {
        const int discount = random_.Between(2, 9);
        return Year(
            {{"0.05 AND 0.07", absl::StrFormat("0.%02d AND 0.%02d", discount - 1, discount + 1)},
             {"< 24", "< " + Number(24, 25)}});
      }
      case 7: {
        const Words nations = Several(WordsOf(kNations), 2);
        return {{"FRANCE", nations[0]}, {"GERMANY", nations[1]}};
      }
      case 8: {
        const std::size_t nation = random_.Below(25);
        return {{"BRAZIL", WordsOf(kNations)[nation]},
                {"AMERICA", WordsOf(kRegions)[nation / 5]},
                {"ECONOMY", Of(kSizes)},
                {"ANODIZED", Of(kFinishes)},
                {"STEEL", Of(kMetals)}};
      }
      case 9:
        return {{"green", Of(kColours)}};
      case 10:
        return Months("1993-10-01", "1994-01-01", 3, 1, 24);
      case 11:
        return {{"GERMANY", Of(kNations)}};
      case 12: {
        const Words modes = Several(WordsOf("REG AIR,AIR,RAIL,SHIP,TRUCK,MAIL,FOB"), 2);
        return Year({{"MAIL", modes[0]}, {"SHIP", modes[1]}});
      }
      case 13:
        return {{"special", Of("special,pending,unusual,express")},
                {"requests", Of("packages,requests,accounts,deposits")}};
      case 14:
        return Months("1995-09-01", "1995-10-01", 1, 0, 59);
      case 15:
        return Months("1996-01-01", "1996-04-01", 3, 0, 57);
      case 16:
        return {{"Brand#45", Brand()},
                {"MEDIUM", Of(kSizes)},
                {"POLISHED", Of(kFinishes)},
                {"49, 14, 23, 45, 19, 3, 36, 9", absl::StrJoin(Several(Numbers(1, 50), 8), ", ")}};
      case 17:
        return {{"Brand#23", Brand()},
                {"MED", Of("SM,LG,MED,JUMBO,WRAP")},
                {"BOX", Of("CASE,BOX,BAG,JAR,PKG,PACK,CAN,DRUM")}};
      case 18:
        return {{"> 300", "> " + Number(312, 315)}};
      case 19:
        return {{"Brand#12", Brand()}, {"Brand#23", Brand()}, {"Brand#34", Brand()},
                Quantity(1),           Quantity(10),          Quantity(20)};
      case 20:
        return Year({{"forest", Of(kColours)}, {"CANADA", Of(kNations)}});
      case 21:
        return {{"SAUDI ARABIA", Of(kNations)}};
      default:
        return {{"13', '31', '23', '29', '30', '18', '17",
                 absl::StrJoin(Several(Numbers(10, 34), 7), "', '")}};
    }
  }

 private:
  static std::string Day(absl::CivilDay day) { return absl::FormatCivilTime(day); }
  static Words Numbers(int least, int most) {
    Words numbers;
    for (int number = least; number <= most; ++number) numbers.push_back(absl::StrCat(number));
    return numbers;
  }

  std::string Of(const char* list) { return random_.Of(WordsOf(list)); }
  std::string Number(int least, int most) { return absl::StrCat(random_.Between(least, most)); }
  std::string Brand() {
    const std::string maker = Number(1, 5);
    return "Brand#" + maker + Number(1, 5);
  }

  Words Several(Words words, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i)
      std::swap(words[i], words[i + random_.Below(words.size() - i)]);
    words.resize(count);
    return words;
  }

  // `first` and `last` count from January 1993.
  Changes Months(const char* start, const char* end, int length, int first, int last) {
    const absl::CivilMonth month = absl::CivilMonth(1993, 1) + random_.Between(first, last);
    return {{start, Day(month)}, {end, Day(month + length)}};
  }

  Changes Year(Changes changes) {
    const int year = random_.Between(1993, 1997);
    changes.emplace_back("1994-01-01", Day(absl::CivilDay(year, 1, 1)));
    changes.emplace_back("1995-01-01", Day(absl::CivilDay(year + 1, 1, 1)));
    return changes;
  }

  std::pair<std::string, std::string> Quantity(int least) {
    const auto range = [](int from) {
      return absl::StrCat(">= ", from, " AND l_quantity <= ", from + 10);
    };
    return {range(least), range(random_.Between(least, least / 10 * 10 + 10))};
  }

  Random& random_;
};

}  // namespace

std::string Varied(int number, const std::string& sql, Random& random) {
  const Changes changes = Parameters(random).For(number);
  for (const auto& [from, to] : changes) {
    if (sql.find(from) == std::string::npos)
      throw std::runtime_error(absl::StrCat("Q", number, " lacks the parameter ", from));
  }
  return absl::StrReplaceAll(sql, changes);
}

}  // namespace boundsql::testing::tpch
