#pragma once

#include "messages.h"

#include <mutex>

namespace gr::nullsteer {

// The setters of a block that has an array, a frequency and a look direction to follow.
template <class Interface, class Shell>
class aimed_block : public Interface, public Shell {
public:
    void set_look(direction look) override
    {
        change([&](kernel::aim& aim) { aim.look = look; });
    }
    void set_frequency(double frequency_hz) override
    {
        change([&](kernel::aim& aim) { aim.frequency_hz = frequency_hz; });
    }
    void set_array(array_model::sptr array) override
    {
        change([&](kernel::aim& aim) { aim.model = array; });
    }

protected:
    template <class... Arguments>
    explicit aimed_block(Arguments&&... arguments) : Shell(std::forward<Arguments>(arguments)...)
    {
        messages::handle(*this, this->d_logger, "look", [this](const pmt::pmt_t& message) {
            change([&](kernel::aim& aim) {
                aim.look = messages::parse_look(message, aim.look.value_or(direction()));
            });
        });
    }

    // These two run with the mutex held.
    virtual const kernel::aim& target() const = 0;
    virtual void retarget(const kernel::aim& aim) = 0;

    template <class Edit>
    void change(Edit edit)
    {
        const std::lock_guard lock(this->d_mutex);
        kernel::aim aim = target();
        edit(aim);
        retarget(aim);
    }
};

} // namespace gr::nullsteer
