#include "report/frame.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>

#include "report/tree_picture.hpp"
#include "schema/value.hpp"

namespace mw::detail {
namespace {

constexpr std::size_t objects_in_frame = 8000;
constexpr double cells_in_frame = 320'000;
constexpr double cells_of_field = 160'000;
constexpr int region_pixels = 192;  // along each side

constexpr double coarse = UINT8_MAX;  // enough for a colour
constexpr double fine = UINT16_MAX;   // enough for a position

std::string base64(const std::string& bytes) {
  namespace iterators = boost::archive::iterators;
  using Digits = iterators::base64_from_binary<iterators::transform_width<const char*, 6, 8>>;
  std::string text((bytes.size() * 4 + 2) / 3, '\0');
  std::copy(Digits(bytes.data()), Digits(bytes.data() + bytes.size()), text.begin());
  return text;
}

/// Pairs of a count and a byte, or nothing if those are no shorter than the bytes.
std::string as_runs(const std::string& bytes) {
  std::string runs;
  for (std::size_t at = 0; at < bytes.size();) {
    if (runs.size() + 2 >= bytes.size()) return {};
    std::size_t length = 1;
    while (length < UINT8_MAX && at + length < bytes.size() && bytes[at + length] == bytes[at]) ++length;
    runs += {static_cast<char>(length), bytes[at]};
    at += length;
  }
  return runs;
}

/// Each value as `low + step * code`. The codes' low bytes come first, then their high bytes if any is needed.
std::string column(const std::vector<double>& values, double highest_code) {
  double low = never;
  double high = -never;
  bool whole = true;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
    whole = whole && value == std::floor(value);
  }
  if (low > high) low = high = 0;
  const bool exact = whole && high - low <= highest_code;
  const double step = exact ? 1 : std::max(high / highest_code - low / highest_code, 1e-300);
  const bool wide = (exact ? high - low : highest_code) > coarse;

  std::string bytes(values.size() * (wide ? 2 : 1), '\0');
  const double per_step = 1 / step;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double scaled = values[i] > low ? (values[i] - low) * per_step : 0;
    const auto code = static_cast<unsigned>(std::min(scaled + 0.5, highest_code));
    bytes[i] = static_cast<char>(code);
    if (wide) bytes[values.size() + i] = static_cast<char>(code >> 8U);
  }
  const std::string runs = as_runs(bytes);
  return fmt::format(R"({{"count":{},"low":{},"high":{},"step":{},"{}":"{}"}})", values.size(), low, high, step,
                     runs.empty() ? "bytes" : "runs", base64(runs.empty() ? bytes : runs));
}

/// An id is drawn as whether it names anything.
double drawn_value(Scalar scalar, const std::byte* bytes) {
  if (scalar == Scalar::id) return load<Id>(bytes) ? 1 : 0;
  return as_double(scalar, bytes);
}

std::string objects_part(const Type& type, const Objects& objects) {
  std::vector<std::string> columns;
  std::vector<double> values(objects.count);
  for (std::size_t index = 0; index < type.visible; ++index) {
    const Attribute& attribute = type.attributes[index];
    const bool may_be_axis = type.position < 0 || static_cast<int>(index) == type.position;
    for (unsigned part = 0; part < attribute.format.parts; ++part) {
      const std::size_t offset = attribute.offset + part * attribute.format.size / attribute.format.parts;
      for (std::size_t row = 0; row < objects.count; ++row) {
        values[row] = drawn_value(attribute.format.scalar, &objects.rows[row * type.struct_size + offset]);
      }
      columns.push_back(column(values, may_be_axis ? fine : coarse));
    }
  }
  return fmt::format("[{}]", fmt::join(columns, ","));
}

/// Rows of pixels that cover a rectangle of the space.
std::string raster(const std::vector<double>& pixels, int width, Vec2 low, Vec2 high, double highest_code) {
  return fmt::format(R"({{"width":{},"box":[{},{},{},{}],"pixels":{}}})", width, low.x, low.y, high.x, high.y,
                     column(pixels, highest_code));
}

std::string field_part(const FieldLayout& field, const FieldValues& cells, double most_cells) {
  const std::int64_t width = field.size.x;
  const std::int64_t height = field.size.y;
  std::int64_t stride = 1;
  const auto pixels_along = [&](std::int64_t side) { return (side + stride - 1) / stride; };
  while (static_cast<double>(pixels_along(width) * pixels_along(height)) > std::max(most_cells, 1.0)) ++stride;
  std::vector<double> pixels;
  for (std::int64_t y = 0; y < height; y += stride) {
    for (std::int64_t x = 0; x < width; x += stride) {
      pixels.push_back(drawn_value(field.format.scalar, &cells.values[(y * width + x) * field.format.size]));
    }
  }
  return raster(pixels, static_cast<int>(pixels_along(width)), {}, field.size, coarse);
}

/// Each pixel holds the CLP of the region that covers it, or -1.
std::string regions_raster(const std::vector<RegionPicture>& regions) {
  Vec2 low{never, never};
  Vec2 high{-never, -never};
  for (const RegionPicture& region : regions) {
    low = {std::min(low.x, region.low.x), std::min(low.y, region.low.y)};
    high = {std::max(high.x, region.high.x), std::max(high.y, region.high.y)};
  }
  const Vec2 size = high - low;
  if (!(size.x > 0 && size.y > 0 && std::isfinite(size.x + size.y))) return "null";
  const auto pixel_of = [&](Vec2 point) {
    return Cell{static_cast<int>(std::lround((point.x - low.x) / size.x * region_pixels)),
                static_cast<int>(std::lround((point.y - low.y) / size.y * region_pixels))};
  };
  std::vector<double> pixels(std::size_t{region_pixels} * region_pixels, -1);
  for (const RegionPicture& region : regions) {
    const Cell near = pixel_of(region.low);
    const Cell far = pixel_of(region.high);
    const Cell first{std::min(near.x, region_pixels - 1), std::min(near.y, region_pixels - 1)};
    for (int y = first.y; y < std::max(far.y, first.y + 1); ++y) {
      std::fill_n(&pixels[y * region_pixels + first.x], std::max(far.x - first.x, 1), region.clp);
    }
  }
  return raster(pixels, region_pixels, low, high, fine);
}

std::string tree_part(const TreePicture& tree) {
  std::vector<std::string> clps;
  clps.reserve(tree.clps.size());
  for (const ClpPicture& clp : tree.clps) {
    clps.push_back(fmt::format(R"({{"parent":{},"lps":{},"holdings":{},"load":{:.3f}}})", clp.parent, clp.lps,
                               clp.holdings, std::isfinite(clp.load) ? clp.load : 0));
  }
  return fmt::format(R"({{"clps":[{}],"regions":{}}})", fmt::join(clps, ","), regions_raster(tree.regions));
}

}  // namespace

std::size_t most_objects_drawn(const Schema& schema) {
  return std::max<std::size_t>(objects_in_frame / std::max<std::size_t>(schema.object_types, 1), 1);
}

Frame take_frame(Simulation& simulation, const Schema& schema) {
  Frame frame{simulation.now(), {}};
  for (TypeIndex type = 0; type < schema.object_types; ++type) {
    frame.parts.push_back(objects_part(schema.types[type], simulation.objects(type, most_objects_drawn(schema))));
  }
  for (std::uint32_t field = 0; field < schema.fields.size(); ++field) {
    const double most_cells = std::min(cells_of_field, cells_in_frame / static_cast<double>(schema.fields.size()));
    frame.parts.push_back(field_part(schema.fields[field], simulation.field(field), most_cells));
  }
  frame.parts.push_back(tree_part(picture_of(simulation)));
  return frame;
}

}  // namespace mw::detail
