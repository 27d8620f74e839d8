#pragma once

#include <string>
#include <vector>

namespace gr::nullsteer::kernel {

// Programs read the code, and people the sentence. docs/warnings.md lists the codes.
struct warning {
    const char* code;
    std::string sentence;
};

using warning_list = std::vector<warning>;

inline void append(warning_list& to, const warning_list& more)
{
    to.insert(to.end(), more.begin(), more.end());
}

} // namespace gr::nullsteer::kernel
