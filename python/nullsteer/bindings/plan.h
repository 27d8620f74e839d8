#pragma once

#include "bindings.h"
#include "blocks/pipeline_block.h"

namespace gr::nullsteer::bindings {

// A pipeline's settings, from which any number of kernels can be made.
struct plan {
    kernel::pipeline_settings settings;
    std::optional<tuning> tuned;
    uint64_t freeze_at = kernel::adapter::never;
    std::optional<int> source{};

    size_t decimation() const { return tuned ? tuned->band.decimation : 1; }
    void start(kernel::branch& made) const
    {
        made.freeze_at(freeze_at);
        made.keep_source(source);
    }
    std::unique_ptr<kernel::pipeline> make() const
    {
        auto made = std::make_unique<kernel::pipeline>(settings);
        start(*made);
        return made;
    }
};

// Each status that the branch has ready, with its weights. A frequency of 0 is unknown.
py::list take_reports(kernel::branch& from, double frequency_hz);

} // namespace gr::nullsteer::bindings
