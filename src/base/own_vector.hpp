#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <vector>

namespace mw::detail {

/// For what one worker writes at every event. It shares no pair of cache lines with what others read.
template <class T>
using OwnVector = std::vector<T, boost::alignment::aligned_allocator<T, 128>>;

}  // namespace mw::detail
